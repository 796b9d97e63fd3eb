// The checker's controls: see abi/control.h.
#include "arch/boot_info.h"
#include "check/snapshot.h"
#include "check/state_hash.h"
#include "sched/control.h"
#include "sched/scheduler.h"
#include "syscall/reflection.h"
#include "unix/children.h"
#include "unix/signal_frame.h"
#include "unix/timers.h"

Result sys_control_begin(const SchedGuard& guard, const Arguments& call) {
    if (call.a >= user_end || call.b >= user_end) return Status::invalid;
    const Status status = begin_control(guard);
    if (status == Status::not_permitted) return status;
    reflection_entry = call.a;
    handler_entry = call.b;
    if (!reflection_entry) pid_offset = 0;
    return status;
}

Result sys_control_restart(const SchedGuard& guard, const Arguments& call) {
    if (!call.thread.checker.is_conductor || call.a >= user_end) return Status::not_permitted;
    records_are_muted = true;
    tracing = call.c != 0 && boot_option("trace");
    const Status status = restart_program(guard, call.a, call.b);
    records_are_muted = call.c == 0;
    return status;
}

Result sys_control_step(const SchedGuard& guard, const Arguments& call) {
    Thread* thread = call.thread.checker.is_conductor ? find_thread(call.a) : nullptr;
    if (!thread) return Status::no_such_thread;
    const u32 id = thread->group.id;
    const bool is_at_home = id == first_process_id && next_process_id == first_process_id + 1;
    const Status status = step_thread(guard, *thread);
    if (!is_at_home) visit(find_process(id));
    return status;
}

Result sys_control_park(const SchedGuard& guard, const Arguments& call) {
    if (call.thread.user.signals.is_due && call.thread.checker.is_controlled)
        tell_conductor(call.thread, abi::Change::signalled);
    park(guard);
    return Status::ok;
}

Result sys_control_nudge(const SchedGuard&, const Arguments& call) {
    Thread* thread = call.thread.checker.is_conductor ? find_thread(call.a) : nullptr;
    return thread ? nudge_thread(*thread, static_cast<abi::Nudge>(call.b)) : Status::no_such_thread;
}

Result sys_control_hash(const SchedGuard&, const Arguments& call) {
    if (!call.thread.checker.is_conductor) return Status::not_permitted;
    u64 hash = 0;
    return hash_program(hash) ? Result{hash >> 1} : Status::no_memory;
}

Result sys_control_finish(const SchedGuard&, const Arguments& call) {
    if (!call.thread.checker.is_conductor) return Status::not_permitted;
    records_are_muted = false;
    flush_events();
    Record{"exit"}.number("pid", call.process.id).number("status", call.a & 0xff);
    shut_down();
}

Result sys_control_visit(const SchedGuard&, const Arguments& call) {
    if (!call.thread.checker.is_conductor) return Status::not_permitted;
    visit(find_process(call.a));
    return Status::ok;
}

Result sys_control_ring(const SchedGuard& guard, const Arguments& call) {
    Process* process = call.thread.checker.is_conductor ? find_process(call.a) : nullptr;
    if (!process) return Status::not_permitted;
    const u32 visited = visited_process().id;
    ring(guard, *process, real_timer);
    drain_run_queue(guard);
    visit(find_process(visited));
    return Status::ok;
}

/// The signals come on the way out.
Result sys_control_deliver(const SchedGuard&, const Arguments&) {
    return Status::ok;
}
