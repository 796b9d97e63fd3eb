#include "objects/thin_barrier.h"

#include "sched/scheduler.h"

template <typename Visit>
void ThinBarrier::for_each_absent(Visit visit) {
    if (!has_absent_) return;
    for (const Group& each : all_groups)
        for (Thread& thread : each.threads)
            if (thread.user.signals.away_from == key && (!group || group == &each)) visit(thread);
}

Status ThinBarrier::meet(const SchedGuard& guard, bool& was_last) {
    Thread& self = current_thread();
    self.user.signals.away_from = 0;
    u32 arrived = waiters.size() + 1;
    for_each_absent([&](Thread&) { ++arrived; });
    if (arrived < total() && reason_not_to_sleep(abi::never) == Status::interrupted) let_go(self);
    if (arrived < total() || !has_absent_) return arrive(guard, was_last);

    for_each_absent([](Thread& thread) { thread.user.signals.away_from = 0; });
    has_absent_ = false;
    was_last = true;
    waiters.wake_all();
    return Status::ok;
}

/// Under the checker it arrives anew, so that the search sees each meeting as one step.
void ThinBarrier::let_go(Thread& waiter) {
    if (waiter.checker.is_controlled) return;
    waiter.user.signals.away_from = key;
    has_absent_ = true;
}
