#include "report/report.h"

#include "arch/boot_info.h"
#include "deadlock/lock_resource.h"
#include "objects/named_objects.h"
#include "objects/thin_semaphore.h"
#include "report/call_paths.h"
#include "sched/control.h"
#include "sched/held_locks.h"
#include "sync/channel.h"
#include "sync/pool.h"
#include "trace/event_log.h"

using abi::Kind;

namespace {

const char* name_of(Kind kind) {
    return abi::kind_names[static_cast<u8>(kind)];
}

const char* name_of(LockMode mode) {
    return mode == LockMode::mutex ? "mutex" : mode == LockMode::write ? "write" : "read";
}

const char* state_of(const Thread& thread) {
    if (thread.state == ThreadState::running) return "running";
    if (thread.state == ThreadState::ready) return "ready";
    if (thread.state == ThreadState::exited) return "exited";
    if (thread.wait.resource->kind == Kind::input) return "input";
    return thread.wait.resource->kind == Kind::none && thread.is_live() ? "sleeping" : "blocked";
}

bool is_lock(Kind kind) {
    return kind == Kind::mutex || kind == Kind::rwlock;
}

/// Where a user's lock says that it was initialized or first used.
u32 birthplace(const Group& group, u64 lock) {
    const u32* born = group.space->translate<u32>(lock + offsetof(abi::UserLock, born), may_read);
    return born ? *born : 0;
}

void send_thread(const Thread& thread) {
    const bool is_timed =
        thread.state == ThreadState::blocked && thread.wait.deadline != abi::never;
    Record record{"thread"};
    record.number("id", thread.id)
        .number("pid", thread.group.id)
        .number("number", thread.label.number);
    record.text("name", thread.label.name).address("start", thread.label.start_function);
    record.address("born", thread.label.born).text("state", state_of(thread));
    record.number("priority", thread.priority).number("base", thread.priorities.base);
    record.number("cpu", thread.cpu).address("site", thread.syscall.site);
    record.number("stuck", thread.detector.is_stuck).number("timed", is_timed);
}

/// The host unwinds it, with the program's unwind tables.
void send_stack(const Thread& thread) {
    constexpr u64 most = u64{16} * 1024, piece = 512;
    const TrapFrame& at = thread.user_frame();
    {
        Record record{"stack"};
        record.number("thread", thread.id).address("rip", at.rip).address("rsp", at.rsp);
        record.address("rbp", at.rbp).address("rbx", at.rbx).address("r12", at.r12);
        record.address("r13", at.r13).address("r14", at.r14).address("r15", at.r15);
        record.number("exact", at.vector != syscall_vector);
    }
    const u64 size = min(most, thread.user.stack_top - at.rsp);
    for (u64 done = 0; boot_info.has_host && done < size; done += piece) {
        Record record{"stack"};
        record.number("thread", thread.id).text("data", "");
        for (u64 offset = done; offset < min(size, done + piece); ++offset) {
            const u8* byte = thread.group.space->translate<u8>(at.rsp + offset, may_read);
            record.buffer().put_hex_byte(byte ? *byte : 0);
        }
    }
}

void send_holds(u32 thread, Kind kind, u64 key, u32 units, const char* mode, u32 site) {
    Record record{"holds"};
    record.number("thread", thread).text("kind", name_of(kind)).address("key", key);
    record.number("units", units).text("mode", mode).address("site", site);
}

}  // namespace

Report::Report(const Finding& finding, const Thread* culprit) : is_open_{true}, culprit_{culprit} {
    flush_events();
    Record record{"finding"};
    record.text("kind", finding.kind).number("pid", culprit ? culprit->group.id : 0);
    record.text("cause", finding.cause).number("thread", culprit ? culprit->id : 0);
    record.address("key", finding.key).address("address", finding.address);
}

Report::~Report() {
    if (is_open_) const Record end{"end"};
}

void Report::describe(Group& group) {
    if (records_are_muted) return;
    for (Thread& thread : group.threads) describe(thread);
    if (!group.space) return;
    static_cast<Process&>(group).objects.for_each(
        [&](Resource& object) { describe_taker(group, object); });
    for (u64 key = 1; key <= abi::max_named_objects; ++key)
        if (Resource* object = find_named(group, key)) describe_taker(group, *object);
}

void Report::describe_all_objects(Process& process) {
    process.objects.for_each([&](Resource& object) {
        if (ObjectTable::is_lasting(object.kind)) describe(object);
    });
    for (u64 key = 1; key <= abi::max_named_objects; ++key)
        if (Resource* object = find_named(process, key)) describe(*object);
}

void Report::describe(Thread& thread) {
    send_thread(thread);
    const bool has_registers =
        thread.is_user() && thread.state != ThreadState::exited &&
        (thread.state != ThreadState::running || &thread == &current_thread());
    if (has_registers && (&thread == culprit_ || thread.syscall.site == 0)) send_stack(thread);
    describe_holdings(thread);
    waiter_ = &thread;
    if (thread.state == ThreadState::blocked) thread.wait.resource->list_wants(thread, *this);
}

void Report::wants(Resource& resource, u32 units) {
    const bool is_placeholder = resource.kind == Kind::pool && resource.key == 0;
    if (is_placeholder || resource.kind == Kind::none || resource.kind == Kind::input) return;
    const char* mode = is_lock(resource.kind) ? name_of(LockResource::mode_of(*waiter_)) : "";
    if (resource.kind == Kind::channel) mode = Channel::is_sender(*waiter_) ? "send" : "receive";
    describe(resource);
    Record record{"wants"};
    record.number("thread", waiter_->id).text("kind", name_of(resource.kind));
    record.address("key", resource.key).number("units", is_lock(resource.kind) ? 1 : units);
    record.text("mode", mode).number("unsafe", is_held_back(*waiter_));
}

void Report::describe_holdings(const Thread& thread) {
    for (u32 i = 0, count = lock_count(thread); i < count; ++i)
        describe_lock(thread, lock_at(thread, i));
    for (const Holding& holding : thread.held.pools) {
        describe(holding.pool);
        const u64 key = holding.pool.key;
        if (holding.allocation)
            send_holds(thread.id, Kind::pool, key, holding.allocation, "", holding.site);
        if (holding.claim)
            Record{"claims"}
                .number("thread", thread.id)
                .address("key", key)
                .number("units", holding.claim);
    }
}

void Report::describe_lock(const Thread& thread, const abi::HeldLock& lock) {
    if (lock.key == 0) return;
    const Kind kind = lock.mode == LockMode::mutex ? Kind::mutex : Kind::rwlock;
    Resource* known = thread.is_user() ? process_of(thread).objects.find(lock.key, kind)
                                       : reinterpret_cast<Resource*>(lock.key);
    Resource uncontended{kind};
    uncontended.group = &thread.group;
    uncontended.key = lock.key;
    Resource& object = known ? *known : uncontended;
    if (thread.is_user() && !lock.is_spinlock)
        object.label.born = birthplace(thread.group, lock.key);
    describe(object);
    send_holds(thread.id, kind, lock.key, 1, name_of(lock.mode), lock.site);
}

void Report::describe_taker(const Group& group, Resource& object) {
    if (object.kind != Kind::semaphore) return;
    const abi::Visit taker = static_cast<ThinSemaphore&>(object).taker();
    if (!find_thread(group, taker.thread)) return;
    describe(object);
    send_holds(taker.thread, Kind::semaphore, object.key, 1, "", taker.site);
}

void Report::describe(Resource& object) {
    if (object.label.last_report == serial_ || object.kind == Kind::thread) return;
    object.label.last_report = serial_;
    Record record{"object"};
    record.number("pid", object.group ? object.group->id : 0).text("kind", name_of(object.kind));
    record.address("key", object.key).text("name", object.label.name);
    record.address("born", object.label.born);
    record.number("value", object.value());
    record.number("total", is_lock(object.kind) ? 1 : object.total());
    const Signal signal = object.last_signal();
    record.number("signaller", signal.by.thread).address("signalled_at", signal.by.site);
    record.number("lost", signal.was_lost).text("waiters", "");
    for (const Thread& waiter : object.waiters.threads())  // as many as fit
        if (record.buffer().room() > 12)
            record.buffer().print(&waiter == object.waiters.front() ? "%u" : ",%u", waiter.id);
}

void report_and_end(const Finding& finding) {
    Thread& self = current_thread();
    if (self.checker.is_conductor) records_are_muted = false;
    if (!self.group.is_dying || self.checker.is_conductor) {
        Report report{finding, &self};
        if (self.checker.is_conductor) describe_stopped(self);
        report.describe(self.group);
    }
    if (self.checker.is_conductor) shut_down();
    condemn(process_of(self), finding.kind);
}

void report_and_stop(Span<Process*> processes) {
    {
        Report report{{"timeout"}, nullptr};
        for (Process* process : processes) {
            if (!process || process->is_dying) continue;
            report.describe(*process);
            for (Thread& thread : process->threads)
                thread.label.is_owed = thread.state == ThreadState::running;
        }
    }
    for (Process* process : processes)
        if (process) end_process(*process, abi::status_stopped);
}

void describe_stopped(Thread& thread) {
    Report{}.describe(thread);
}

void note_missing_call(u64 number) {
    Thread& self = current_thread();
    if (!is_new_path(self, number)) return;
    const bool were_muted = records_are_muted;
    records_are_muted = false;  // a search that passes has to admit it too
    Record{"lacks"}.number("pid", self.group.id).number("call", number);
    send_thread(self);
    send_stack(self);
    {
        const Record end{"end"};
    }
    records_are_muted = were_muted;
}
