// The sleeping mutex. Waiters are served first come, first served within a priority.
//
// A program's pthread_mutex_t comes here whenever it has waiters. While it has none,
// objects/thin_lock.h saves the system calls; nothing here depends on that.
#pragma once

#include "deadlock/lock_resource.h"

/// Guarded by sched_lock: `guard` is the proof that the caller holds it. That is what makes each
/// call one indivisible step, up to the moment that it sleeps. The sleepers are in `waiters`, a
/// WaitQueue that every primitive inherits.
class Mutex : public LockResource {
public:
    Mutex() : LockResource{abi::Kind::mutex} {}

    /// Sleeps until the mutex is ours, or the deadline has come. Not for interrupt handlers.
    Status lock(const SchedGuard& guard, Deadline deadline = abi::never);
    /// Returns not_permitted unless the caller holds it. Never sleeps.
    Status unlock(const SchedGuard& guard);

    bool inherits = false;  // if so, the holder runs at the priority of its most urgent waiter

    // For the scheduler and the deadlock detector.
    void queue_changed() override { update_inheritance(); }
    bool lends_priority() const override { return inherits; }
    Holders holders() override { return {.writer = holder_}; }

protected:
    u32 holder_ = nobody;  // an id, not a pointer: a thread may exit with the mutex still locked

private:
    void update_inheritance();
};
