// A program's barrier: the plain one from sync/, but a thread that leaves the queue to run a
// signal's handler still counts as having arrived.
#pragma once

#include "sync/barrier.h"

/// Guarded by sched_lock.
class ThinBarrier final : public Barrier {
public:
    using Barrier::Barrier;

    /// As `arrive`. It is also how an absent thread comes back, if its round is not over yet.
    Status meet(const SchedGuard& guard, bool& was_last);
    void let_go(Thread& waiter);

private:
    template <typename Visit>
    void for_each_absent(Visit visit);

    bool has_absent_ = false;
};
