#include "objects/convoy.h"

#include "sched/scheduler.h"

namespace {

/// Slower turns than these cost more than their context switches, so they keep their strict order.
constexpr u32 turns_in_a_tick = 64;
u32 tick, turns;

/// Whether the unit has gone to an equal of ours that has yet to return from its wait.
bool is_in_transit(ThinSemaphore& semaphore) {
    const Thread& self = current_thread();
    const abi::Visit taker = semaphore.taker();
    const Thread* thread = find_thread(taker.thread, &self.group);
    return thread && thread->state == ThreadState::ready && thread->priority == self.priority &&
           thread->syscall.is_batons && thread->syscall.site == taker.site;
}

}  // namespace

bool would_join_convoy(ThinSemaphore& semaphore) {
    if (semaphore.total() != 1 || !semaphore.is_thin() || !is_preemptible(current_thread()) ||
        !is_in_transit(semaphore) || semaphore.value() > 0)
        return false;
    if (tick != ticks_so_far()) turns = 0;
    tick = ticks_so_far();
    return ++turns > turns_in_a_tick;
}
