// One spinlock guards the run queue, every wait queue and the state of every primitive. So testing
// a condition and going to sleep are one step, and the deadlock detector sees one instant.
#pragma once

#include "spin/spin_lock.h"

extern SpinLock sched_lock;

/// A function that takes one of these as its first argument needs sched_lock held. The lock stays
/// held across a context switch: the thread that runs next releases it.
class [[nodiscard]] SchedGuard : public SpinGuard {
public:
    explicit SchedGuard(Site site = Site::here()) : SpinGuard{sched_lock, site} {}

    /// For a new thread, which starts with the lock that the last thread took.
    static SchedGuard inherit() { return SchedGuard{AlreadyHeld{}}; }

private:
    explicit SchedGuard(AlreadyHeld held) : SpinGuard{sched_lock, held} {}
};
