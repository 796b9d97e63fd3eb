#include "report/report.h"

#include "arch/boot_info.h"
#include "deadlock/lock_resource.h"
#include "objects/named_objects.h"
#include "objects/thin_semaphore.h"
#include "objects/unix_resource.h"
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
    const u32* born = object_at<u32>(group.space, lock + offsetof(abi::UserLock, born), may_read);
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
    if (!thread.is_user()) return;
    const Process& process = process_of(thread);
    if (process.parent) record.number("parent", process.parent);
    if (process.is_forked) record.number("forked", 1);
    if (process.posix.is_stopped) record.number("stopped", 1);
    if (process.posix.last_handled) record.number("handled", process.posix.last_handled);
    if (const u64 held_back =
            (process.posix.pending | thread.user.signals.pending) & thread.user.signals.blocked)
        record.number("blocked", __builtin_ctzll(held_back) + 1);
}

/// Whether fork has made two objects of one.
bool was_copied(Resource& object) {
    const auto* process =
        object.group && object.group->space ? static_cast<Process*>(object.group) : nullptr;
    if (!process || !process->has_copies) return false;
    return object.kind != Kind::semaphore || static_cast<ThinSemaphore&>(object).was_copied();
}

void send_peers(Record& record, UnixResource& resource, const Thread& waiter) {
    ProcessSet peers;
    resource.list_peers(waiter, peers);
    record.text("peers", "");
    peers.for_each([&](size_t slot) {
        if (record.buffer().room() > 12) record.buffer().print("%u,", all_processes()[slot]->id);
    });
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
    if (!is_open_) return;
    // Last, because a taker may be in a process that is described after the waiter's.
    for (const Group& group : all_groups) {
        for (const Thread& thread : group.threads) {
            if (thread.state != ThreadState::blocked || records_are_muted) continue;
            UnixResource* wanted = as_unix(*thread.wait.resource);
            if (!wanted || wanted->waiters.front() != &thread) continue;
            wanted->list_takers([](Resource& resource, abi::Visit taker, const char* mode) {
                send_holds(taker.thread, resource.kind, resource.key, 1, mode, taker.site);
            });
        }
    }
    const Record end{"end"};
}

void Report::describe(Group& group) {
    if (records_are_muted) return;
    for (Thread& thread : group.threads) describe(thread);
    if (!group.space) return;
    static_cast<Process&>(group).objects.for_each(
        [&](Resource& object) { describe_taker(group, object); });
    shared_objects.for_each([&](Resource& object) { describe_taker(group, object); });
    for (u64 key = 1; key < all_named().size; ++key)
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
    UnixResource* outside = as_unix(resource);
    if (outside) mode = outside->mode_of(*waiter_);
    describe(resource);
    Record record{"wants"};
    record.number("thread", waiter_->id).text("kind", name_of(resource.kind));
    record.address("key", resource.key).number("units", is_lock(resource.kind) ? 1 : units);
    record.text("mode", mode).number("unsafe", is_held_back(*waiter_));
    if (outside) send_peers(record, *outside, *waiter_);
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
    Resource* known = thread.is_user()
                          ? table_for(process_of(thread), lock.key).find(lock.key, kind)
                          : reinterpret_cast<Resource*>(lock.key);
    Resource uncontended{kind};
    uncontended.group = abi::is_shared_key(lock.key) ? nullptr : &thread.group;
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
    if (!find_thread(taker.thread, &group)) return;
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
    if (was_copied(object)) {
        const auto& process = *static_cast<Process*>(object.group);
        record.number("copied", 1).address("forked_at", process.forked_at);
        record.number("alone", process.next_number == 1);
    }
    const Signal signal = object.last_signal();
    record.number("signaller", signal.by.thread).address("signalled_at", signal.by.site);
    record.number("lost", signal.was_lost).text("waiters", "");
    for (const Thread& waiter : object.waiters.threads())  // as many as fit
        if (record.buffer().room() > 12)
            record.buffer().print(&waiter == object.waiters.front() ? "%u" : ",%u", waiter.id);
}

void report_and_end(const Finding& finding, Thread& culprit) {
    if (culprit.checker.is_conductor) records_are_muted = false;
    if (!culprit.group.is_dying || culprit.checker.is_conductor) {
        Report report{finding, &culprit};
        if (culprit.checker.is_conductor) describe_stopped(culprit);
        report.describe(culprit.group);
    }
    if (culprit.checker.is_conductor) shut_down();
    if (!culprit.group.is_dying) process_of(culprit).end_signal = finding.signal;
    condemn(process_of(culprit), finding.kind);
}

void report_threads(Span<Process*> processes) {
    Report report{{"timeout"}, nullptr};
    for (Process* process : processes) {
        if (!process || process->is_dying) continue;
        report.describe(*process);
        for (Thread& thread : process->threads)
            thread.label.is_owed = thread.state == ThreadState::running;
    }
}

void report_and_stop(Span<Process*> processes) {
    report_threads(processes);
    for (Process* process : processes)
        if (process) end_process(*process, abi::status_stopped);
}

void describe_stopped(Thread& thread) {
    thread.label.is_owed = false;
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
