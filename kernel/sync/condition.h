// A condition variable, with Mesa's rule: the signaller goes on, and the woken thread must test
// its condition again. A signal that finds nobody waiting is lost.
#pragma once

#include "sync/mutex.h"

/// Guarded by sched_lock.
class Condition : public Resource {
public:
    Condition() : Resource{abi::Kind::condition} {}

    /// Gives up the mutex, sleeps, and takes the mutex again. Not for interrupt handlers. A
    /// program's wait takes the same steps, the last of them in user/runtime/condition.cpp.
    Status wait(const SchedGuard& guard, Mutex& mutex, Deadline deadline = abi::never);
    /// The middle step alone, which is the lectures' raw `sleep`. The lowest rank wakes first.
    Status sleep(const SchedGuard& guard, Deadline deadline, i64 rank = 0);

    // These return how many threads they woke. Interrupt handlers may call them.
    u32 signal(const SchedGuard& guard);
    u32 broadcast(const SchedGuard& guard);
};
