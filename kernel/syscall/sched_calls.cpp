// Priorities, by Baton's own call and by the Linux calls behind pthread_setschedparam.
#include <asm/unistd.h>

#include "sched/scheduler.h"
#include "syscall/syscall.h"
#include "unix/children.h"

namespace {

enum Policy : u8 { other = 0, fifo = 1, round_robin = 2, batch = 3, idle = 5 };

void set_priority(const SchedGuard& guard, Thread& thread, u8 priority) {
    thread.priorities.asked = priority;
    follow_ceiling(guard, thread);
}

u64 every_cpu() {
    return (u64{1} << cpu_count) - 1;
}

Thread* target_of(const Arguments& call) {
    const Process* other =
        call.process.is_in_family ? process_with_pid(static_cast<i32>(call.a)) : nullptr;
    const Process& process = other && other->job == call.process.job ? *other : call.process;
    return call.a ? thread_with_tid(process, call.a) : find_living(call, 0);
}

Status set_policy(const SchedGuard& guard, const Arguments& call, Thread* target, u32 policy,
                  u64 parameter) {
    i32 priority = 0;
    if (!target) return Status::no_such_thread;
    if (!call.space().read(&priority, parameter, sizeof priority)) return Status::invalid;
    const i64 lowest = priority_bound(policy, false).value;
    if (lowest < 0 || priority < lowest || priority > priority_bound(policy, true).value)
        return Status::invalid;
    target->priorities.policy = policy;
    set_priority(guard, *target, priority);
    return Status::ok;
}

}  // namespace

/// Under the checker any thread may run at any time, as on a machine with a CPU for each.
void follow_ceiling(const SchedGuard& guard, Thread& thread) {
    if (!thread.checker.is_controlled)
        set_base_priority(guard, thread, max(thread.priorities.asked, thread.priorities.ceiling));
}

Result priority_bound(u64 policy, bool highest) {
    if (policy == fifo || policy == round_robin) return u64{highest ? abi::max_priority : 1};
    return policy == other || policy == batch || policy == idle ? Result{u64{0}} : Status::invalid;
}

Result sys_set_priority(const SchedGuard& guard, const Arguments& call) {
    Thread* target = find_living(call, call.a);
    if (!target) return Status::no_such_thread;
    if (call.b > abi::max_priority) return Status::invalid;
    const u64 before = target->priorities.asked;
    set_priority(guard, *target, call.b);
    return before;
}

Result sys_set_ceiling(const SchedGuard& guard, const Arguments& call) {
    if (call.a > abi::max_priority) return Status::invalid;
    call.thread.priorities.ceiling = call.a;
    if (!call.b) follow_ceiling(guard, call.thread);
    return u64{call.thread.priorities.asked};
}

Result sys_sched_setscheduler(const SchedGuard& guard, const Arguments& call) {
    return set_policy(guard, call, target_of(call), call.b, call.c);
}

Result sys_sched_setparam(const SchedGuard& guard, const Arguments& call) {
    Thread* target = target_of(call);
    return set_policy(guard, call, target, target ? target->priorities.policy : 0, call.b);
}

Result sys_sched_getscheduler(const SchedGuard&, const Arguments& call) {
    const Thread* target = target_of(call);
    return target ? Result{u64{target->priorities.policy}} : Status::no_such_thread;
}

Result sys_sched_getparam(const SchedGuard&, const Arguments& call) {
    const Thread* target = target_of(call);
    return target ? call.put(call.b, i32{target->priorities.asked}) : Status::no_such_thread;
}

Result sys_sched_rr_get_interval(const SchedGuard&, const Arguments& call) {
    const u64 seconds_and_nanoseconds[] = {0, slice_length()};
    return target_of(call) ? call.put(call.b, seconds_and_nanoseconds) : Status::no_such_thread;
}

/// There is one run queue, so no thread can be kept off a CPU.
Result sys_sched_setaffinity(const SchedGuard& guard, const Arguments& call) {
    u8 allowed = 0;
    if (call.b > 0 && !call.space().read(&allowed, call.c, 1)) return Status::bad_address;
    if (!target_of(call)) return Status::no_such_thread;
    if (allowed == 0) return Status::invalid;
    return (allowed & every_cpu()) == every_cpu() ? Status::ok
                                                  : lacks(guard, __NR_sched_setaffinity);
}

Result sys_sched_getaffinity(const SchedGuard&, const Arguments& call) {
    if (call.b == 0 || call.b % sizeof(u64) != 0) return Status::invalid;
    if (!target_of(call)) return Status::no_such_thread;
    const Status status = call.put(call.c, every_cpu());
    return status == Status::ok ? Result{sizeof(u64)} : status;
}
