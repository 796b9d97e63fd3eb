// Making, opening and destroying the objects that a program synchronizes with.
#include "check/snapshot.h"
#include "memory/frames.h"
#include "objects/thin_semaphore.h"
#include "sched/control.h"
#include "sched/notes.h"
#include "syscall/lookup.h"

#ifdef BATON_DEBUG_KERNEL
constexpr bool is_debug_kernel = true;
#else
constexpr bool is_debug_kernel = false;
#endif

/// A student in gdb, a trace and the checker must see every call. And a rollback, which puts a
/// thread's memory back, must not put back the counts in it.
bool may_be_thin(const Arguments& call) {
    return (call.e & abi::is_thin) && !is_debug_kernel && !tracing && !all_locks_hand_off;
}

/// On Linux such an object works until one process must wake another, and then it hangs.
bool may_share(const Arguments& call, const Resource& object) {
    if (!is_second_user(object.key, call.process.id)) return true;
    if (control) {
        report_and_end({"misuse", "not-process-shared", object.key});
        return false;
    }
    Record record{"unshared"};
    record.text("kind", abi::kind_names[static_cast<u8>(object.kind)]);
    record.address("site", call.thread.syscall.site).address("born", object.label.born);
    return true;
}

Status adopt(Process& process, Resource* object, u64 address, const Resource* keep) {
    if (object) {
        object->key = process.space->key_for(address);
        object->group = abi::is_shared_key(object->key) ? nullptr : &process;
        object->label.born = current_thread().syscall.site;
        if (table_for(process, object->key).add(*object, keep)) return Status::ok;
    }
    dispose(object);
    return reached(Limit::memory, Status::no_memory);
}

Result sys_create(const SchedGuard& guard, const Arguments& call) {
    const Kind kind = kind_from(call.b);
    const u64 value = call.c, ceiling = call.d;
    if (!is_address(call.a) || !ObjectTable::is_lasting(kind)) return Status::invalid;
    if (value > ceiling || ceiling > Semaphore::max_units || ceiling == 0) return Status::invalid;
    if (kind == Kind::barrier && value == 0) return Status::invalid;
    if (sys_destroy(guard, call).value == static_cast<i64>(Status::busy)) return Status::busy;
    if (table_for(call.process, call.space().key_for(call.a)).lasting_count() == abi::max_objects)
        return reached(Limit::objects, Status::no_space);

    Resource* object = can_spare(0) ? make_object(kind, value, ceiling) : nullptr;
    const Status status = adopt(call.process, object, call.a);
    if (!object || status != Status::ok) return status;
    log_event(abi::EventType::create, *object, value);
    if (abi::is_shared_key(object->key)) {
        set_private(object->key, false);  // an earlier one's user is not ours
        set_private(object->key, call.e & abi::is_private);
        return u64{abi::made_shared};
    }
    const bool is_thin = kind == Kind::semaphore && may_be_thin(call) &&
                         static_cast<ThinSemaphore*>(object)->share_with_user();
    return u64{is_thin ? abi::made_thin : abi::made_closed};
}

Result sys_destroy(const SchedGuard&, const Arguments& call) {
    Resource* object =
        is_address(call.a) ? find<Resource>(call.process, call.a, kind_from(call.b)) : nullptr;
    if (object && object->in_use()) return Status::busy;
    if (object) table_for(call.process, object->key).destroy(*object);
    return Status::ok;
}

Result sys_open(const SchedGuard&, const Arguments& call) {
    char name[abi::max_name];
    const Kind kind = kind_from(call.b);
    if (const Status status = call.get_text(call.a, {name, sizeof name}); status != Status::ok)
        return status;
    if (kind != Kind::semaphore && kind != Kind::pool && kind != Kind::channel)
        return Status::invalid;
    if (call.c > Semaphore::max_units) return Status::invalid;
    if (kind == Kind::channel && call.c > abi::max_capacity)
        return reached(Limit::capacity, Status::invalid);
    u64 key = 0;
    const Status status = open_named(call.process, name, kind, call.c, call.d, key);
    if (status == Status::no_space) return reached(Limit::named_objects, status);
    if (status == Status::no_memory) return reached(Limit::memory, status);
    return status == Status::ok ? Result{key} : status;
}

Result sys_close(const SchedGuard&, const Arguments& call) {
    return close_named(call.process, call.a);
}

Result sys_unlink(const SchedGuard&, const Arguments& call) {
    char name[abi::max_name];
    const Status status = call.get_text(call.a, {name, sizeof name});
    return status == Status::ok ? unlink_named(name, kind_from(call.b)) : status;
}

Result sys_value(const SchedGuard&, const Arguments& call) {
    const Kind kind = kind_from(call.b);
    const bool is_conductor = call.thread.checker.is_conductor;
    Resource* object =
        is_conductor && abi::is_shared_key(call.a)
            ? shared_objects.find(call.a, kind)
            : find<Resource>(is_conductor ? visited_process() : call.process, call.a, kind);
    return object ? Result{object->value()} : Status::invalid;
}
