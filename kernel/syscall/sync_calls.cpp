// Each of these finds the kernel's object for a user's address, and calls the primitive in sync/.
#include "memory/frames.h"
#include "process/named_objects.h"
#include "sync/barrier.h"
#include "sync/channel.h"
#include "sync/condition.h"
#include "sync/pool.h"
#include "sync/semaphore.h"
#include "syscall/syscall.h"

using abi::Kind;

namespace {

bool is_address(u64 key) {
    return key >= abi::first_address_key && key < user_end;
}

Kind kind_from(u64 number) {
    return number <= static_cast<u64>(Kind::channel) ? static_cast<Kind>(number) : Kind::none;
}

/// Null if the process has no object of that kind, at that address or by that handle.
template <typename T>
T* find(const Process& process, u64 key, Kind kind) {
    Resource* object = is_address(key) ? process.objects.find(key, kind) : find_named(process, key);
    return object && object->kind == kind ? static_cast<T*>(object) : nullptr;
}

Status adopt(Process& process, Resource* object, u64 key, const Resource* keep = nullptr) {
    if (object) {
        object->key = key;
        object->group = &process;
        object->born = current_thread().site;
        if (process.objects.add(*object, keep)) return Status::ok;
    }
    dispose(object);
    return reached(Limit::memory, Status::no_memory);
}

/// For the kinds that get their object on first need. Null if there is no memory.
template <typename T>
T* obtain(Process& process, u64 key, Kind kind, const Resource* keep = nullptr) {
    if (Resource* object = process.objects.find(key, kind)) return static_cast<T*>(object);
    T* object = make<T>();
    return adopt(process, object, key, keep) == Status::ok ? object : nullptr;
}

template <typename T>
T lock_field(const Arguments& call, u64 key, size_t offset) {
    const T* field = call.space().translate<T>(key + offset, may_read);
    return field ? *field : 0;
}

Status obtain_lock(const Arguments& call, u64 key, u64 mode, u64 elsewhere, Lock*& lock) {
    const u64 address = elsewhere ? elsewhere : key;
    if (mode > static_cast<u64>(LockMode::read)) return Status::invalid;
    if (!is_address(key) || !call.space().translate<u64>(address, may_write))
        return Status::bad_address;
    if (mode == static_cast<u64>(LockMode::mutex))
        lock = obtain<Mutex>(call.process, key, Kind::mutex);
    else
        lock = obtain<RwLock>(call.process, key, Kind::rwlock);
    if (!lock) return Status::no_memory;
    lock->user_address = address;
    // A lock that is lending priority must not forget it, whatever the program writes.
    if (!lock->borrower)
        lock->flags = lock_field<u16>(call, address, offsetof(abi::UserLock, flags));
    return Status::ok;
}

/// If every thread takes locks in rising rank, no circle of waiting threads can form.
bool is_out_of_rank(const Arguments& call, const Lock& lock) {
    if (!(lock.flags & abi::ranked)) return false;
    const u32 rank = lock_field<u32>(call, lock.user_address, offsetof(abi::UserLock, rank));
    for (u32 i = 0; i < call.thread.lock_count(); ++i)
        if (call.thread.lock_at(i).rank >= rank) return true;
    return false;
}

template <typename T>
Result wake_some(const SchedGuard& guard, const Arguments& call, Kind kind, u64 count) {
    if (!is_address(call.a)) return Status::bad_address;
    // With no object there is no waiter, but a report may want to point at this lost signal.
    T* object = obtain<T>(call.process, call.a, kind);
    return object ? object->signal(guard, min<u64>(count, ~u32{0})) : u64{0};
}

/// Looks up the pools in the user's list, and hands them to `use`.
template <typename Use>
Status with_units(const Arguments& call, Use use) {
    Units list[abi::max_kinds];
    if (call.b > abi::max_kinds) return reached(Limit::kinds, Status::invalid);
    for (u64 i = 0; i < call.b; ++i) {
        abi::PoolUnits given;
        if (!call.space().read(&given, call.a + i * sizeof given, sizeof given))
            return Status::bad_address;
        auto* pool = find<Pool>(call.process, given.key, Kind::pool);
        if (!pool) return Status::invalid;
        list[i] = {pool, static_cast<u32>(min<u64>(given.units, ~u32{0}))};
    }
    const Status status = use(Span<Units>{list, call.b});
    if (status == Status::no_space) return reached(Limit::kinds, status);
    return status == Status::no_memory ? reached(Limit::memory, status) : status;
}

}  // namespace

Result sys_create(const SchedGuard& guard, const Arguments& call) {
    const Kind kind = kind_from(call.b);
    const u64 value = call.c, ceiling = call.d;
    if (!is_address(call.a) || !ObjectTable::is_lasting(kind)) return Status::invalid;
    if (value > ceiling || ceiling > Semaphore::max_units || ceiling == 0) return Status::invalid;
    if (kind == Kind::barrier && value == 0) return Status::invalid;
    if (sys_destroy(guard, call).value == static_cast<i64>(Status::busy)) return Status::busy;
    if (call.process.objects.lasting_count() == abi::max_objects)
        return reached(Limit::objects, Status::no_space);

    Resource* object = can_spare(0) ? make_object(kind, value, ceiling) : nullptr;
    const Status status = adopt(call.process, object, call.a);
    if (object && status == Status::ok) log_event(abi::EventType::create, *object, value);
    return status;
}

Result sys_destroy(const SchedGuard&, const Arguments& call) {
    Resource* object = call.process.objects.find(call.a, kind_from(call.b));
    if (object && object->in_use()) return Status::busy;
    if (object) call.process.objects.destroy(*object);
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

Result sys_lock(const SchedGuard& guard, const Arguments& call) {
    Lock* lock = nullptr;
    if (const Status status = obtain_lock(call, call.a, call.b, call.d, lock); status != Status::ok)
        return status;
    if (call.c != abi::at_once && is_out_of_rank(call, *lock)) return Status::out_of_rank;
    return lock->acquire(guard, static_cast<LockMode>(call.b), call.c);
}

Result sys_unlock(const SchedGuard& guard, const Arguments& call) {
    Lock* lock = nullptr;
    if (const Status status = obtain_lock(call, call.a, call.b, call.d, lock); status != Status::ok)
        return status;
    return lock->release(guard, static_cast<LockMode>(call.b), call.thread);
}

Result sys_spin(const SchedGuard&, const Arguments& call) {
    Resource word{kind_from(call.b)};
    word.key = call.a;
    if (const Thread* spinner = find_living(call, call.c))
        log_thread_event(spinner, abi::EventType::spin, &word);
    return Status::ok;
}

Result sys_down(const SchedGuard& guard, const Arguments& call) {
    auto* semaphore = find<Semaphore>(call.process, call.a, Kind::semaphore);
    return semaphore ? semaphore->down(guard, call.c) : Status::invalid;
}

Result sys_up(const SchedGuard& guard, const Arguments& call) {
    auto* semaphore = find<Semaphore>(call.process, call.a, Kind::semaphore);
    return semaphore ? semaphore->up(guard) : Status::invalid;
}

Result sys_value(const SchedGuard&, const Arguments& call) {
    Resource* object = find<Resource>(call.process, call.a, kind_from(call.b));
    return object ? Result{object->value()} : Status::invalid;
}

Result sys_condition_wait(const SchedGuard& guard, const Arguments& call) {
    if (!is_address(call.a)) return Status::bad_address;
    Lock* mutex = nullptr;
    if (call.b != 0)
        if (const Status status = obtain_lock(call, call.b, 0, 0, mutex); status != Status::ok)
            return status;
    auto* condition = obtain<Condition>(call.process, call.a, Kind::condition, mutex);
    if (!condition) return Status::no_memory;
    // A mutex's ceiling ends in the same step as its release, or a thread below it could get in.
    if (call.thread.base_priority > call.thread.asked_priority) follow_ceiling(guard, call.thread);
    return condition->release_and_sleep(guard, static_cast<Mutex*>(mutex), call.c,
                                        static_cast<i64>(call.d));
}

Result sys_signal(const SchedGuard& guard, const Arguments& call) {
    return wake_some<Condition>(guard, call, Kind::condition, 1);
}

Result sys_broadcast(const SchedGuard& guard, const Arguments& call) {
    return wake_some<Condition>(guard, call, Kind::condition, ~u64{0});
}

Result sys_barrier_wait(const SchedGuard& guard, const Arguments& call) {
    auto* barrier = find<Barrier>(call.process, call.a, Kind::barrier);
    bool was_last = false;
    const Status status = barrier ? barrier->arrive(guard, was_last) : Status::invalid;
    return status == Status::ok ? Result{u64{was_last}} : status;
}

Result sys_futex_wait(const SchedGuard& guard, const Arguments& call) {
    if (!is_address(call.a)) return Status::bad_address;
    auto* futex = obtain<Futex>(call.process, call.a, Kind::futex);
    return futex ? futex->wait_while(guard, call.b, call.c) : Status::again;  // as if woken
}

Result sys_futex_wake(const SchedGuard& guard, const Arguments& call) {
    if (!call.process.objects.find(call.a, Kind::futex)) return u64{0};
    return wake_some<Futex>(guard, call, Kind::futex, call.b);
}

Result sys_send(const SchedGuard& guard, const Arguments& call) {
    auto* channel = find<Channel>(call.process, call.a, Kind::channel);
    if (!channel) return Status::invalid;
    if (call.d > abi::max_message) return Status::message_size;
    Message message{static_cast<u32>(call.d), {}};
    if (!call.space().read(message.bytes, call.b, message.length)) return Status::bad_address;
    return channel->send(guard, message, call.c);
}

Result sys_receive(const SchedGuard& guard, const Arguments& call) {
    auto* channel = find<Channel>(call.process, call.a, Kind::channel);
    if (!channel) return Status::invalid;
    Message message{static_cast<u32>(min<u64>(call.d, abi::max_message)), {}};
    if (!call.can_fill(call.b, message.bytes, message.length)) return Status::bad_address;
    if (const Status status = channel->receive(guard, message, call.c); status != Status::ok)
        return status;
    return call.space().write(call.b, message.bytes, message.length) ? Result{message.length}
                                                                     : Status::bad_address;
}

Result sys_pool_request(const SchedGuard& guard, const Arguments& call) {
    return with_units(call, [&](Span<Units> list) { return request_units(guard, list, call.c); });
}

Result sys_pool_release(const SchedGuard& guard, const Arguments& call) {
    return with_units(call, [&](Span<Units> list) { return release_units(guard, list); });
}

Result sys_pool_claim(const SchedGuard& guard, const Arguments& call) {
    return with_units(call, [&](Span<Units> list) { return claim_units(guard, list); });
}

Result sys_pool_held(const SchedGuard&, const Arguments& call) {
    const auto* pool = find<Pool>(call.process, call.a, Kind::pool);
    if (!pool) return Status::invalid;
    const Holding* holding = pool->holding_of(call.thread);
    return u64{holding ? holding->allocation : 0};
}

Result sys_checkpoint(const SchedGuard& guard, const Arguments& call) {
    const auto action = static_cast<abi::CheckpointAction>(call.a);
    if (action == abi::CheckpointAction::restore_pools) return restore_checkpoint(guard);
    mark_checkpoint(call.thread, action == abi::CheckpointAction::set);
    return call.thread.user_stack_top;
}
