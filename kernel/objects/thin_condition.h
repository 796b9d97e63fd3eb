// A program's condition: the plain one from sync/, under a layer that makes it fast and keeps the
// books. A signal that finds nobody waiting leaves a mark in the pthread_cond_t (abi/thin.h). Until
// a thread waits and so spoils the mark, later signals need no system call: they are lost anyway,
// and only note who sent them.
#pragma once

#include "objects/thin_lock.h"
#include "sync/condition.h"

/// Guarded by sched_lock. Its key is an address, but for baton_sleep any object may be there.
class ThinCondition final : public Condition {
public:
    /// The first two steps of `wait`. A user thread takes its mutex again by itself, which mostly
    /// needs no kernel. Returns `invalid` if those that wait gave up another mutex.
    Status release_and_sleep(const SchedGuard& guard, ThinMutex* mutex, Deadline deadline,
                             i64 rank);
    /// A waiter leaves the queue to run a signal's handler, and a wakeup must still find it.
    void let_go(Thread& waiter);
    /// It is back, and sleeps again unless it has been woken.
    Status resume(const SchedGuard& guard, Deadline deadline, i64 rank);
    /// Returns how many threads it woke. `may_mark` says that the key is an abi::UserCondition.
    u32 wake(const SchedGuard& guard, bool all, bool may_mark);

    Signal last_signal() override;

private:
    abi::UserCondition* in_user_memory();
    abi::UserCondition* marked();
    u32 wake_absent(u32 most);

    u64 mutex_key_ = 0;  // of the mutex that the waiters gave up
    bool has_absent_ = false;
};
