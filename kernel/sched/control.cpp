#include "sched/control.h"

#include "sched/scheduler.h"

abi::Control* control;

void tell_conductor(const Thread& thread, abi::Change change) {
    const u32 count = __atomic_load_n(&control->change_count, __ATOMIC_RELAXED);  // the user's
    if (count >= sizeof control->changes / sizeof control->changes[0]) return;
    const TrapFrame& at = thread.user_frame();
    const bool is_new = thread.wait.resource == nullptr && change == abi::Change::ready;
    const Region* stack = is_new ? thread.group.space->regions().find(at.rsp - 1) : nullptr;
    control->changes[count] = {change,
                               thread.id,
                               thread.group.id,
                               thread.label.number,
                               thread.label.start_function,
                               thread.label.born,
                               thread.user.stack_top,
                               thread.context.fs_base,
                               at.rsp,
                               at.rbp,
                               stack && stack->is_stack ? stack->start : 0};
    control->change_count = count + 1;
}

void become_conductor() {
    Thread& self = current_thread();
    self.checker.is_conductor = true;
    self.group.threads.remove(self);
    --self.group.thread_count;
    --self.group.live_count;
}

Status step_thread(const SchedGuard& guard, Thread& thread) {
    if (!is_withheld(thread) || thread.state != ThreadState::ready) return Status::invalid;
    make_ready(current_thread());  // the only thread on the run queue, so it is next
    switch_to(guard, thread);
    drain_run_queue(guard);
    return Status::ok;
}

void drain_run_queue(const SchedGuard& guard) {
    while (run_queue.front()) yield(guard);
}

void park(const SchedGuard& guard) {
    Thread& self = current_thread();
    if (!is_withheld(self)) return;
    if (tracing) log_thread_event(&self, abi::EventType::ready, nullptr, 1);
    self.state = ThreadState::ready;
    switch_away(guard);
}

Status nudge_thread(Thread& thread, abi::Nudge nudge) {
    if (!is_withheld(thread) || thread.state != ThreadState::blocked) return Status::invalid;
    if (nudge == abi::Nudge::expire)
        abort_wait(thread, Status::timed_out);
    else
        thread.wait.resource->waiters.move_to_front(thread);
    return Status::ok;
}
