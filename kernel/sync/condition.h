// A condition variable, with Mesa's rule: the signaller goes on, and the woken thread must test
// its condition again. A signal that finds nobody waiting is lost.
#pragma once

#include "sync/lock.h"

class Condition : public Resource {
public:
    Condition() : Resource{abi::Kind::condition} {}

    /// Gives up the mutex, sleeps, and takes the mutex again. Not for interrupt handlers.
    Status wait(const SchedGuard& guard, Mutex& mutex, Deadline deadline = abi::never);

    /// The first half of `wait`. A user thread takes its mutex again by itself, which mostly needs
    /// no kernel. With no mutex this is the lectures' raw `sleep`. The lowest rank wakes first.
    Status release_and_sleep(const SchedGuard& guard, Mutex* mutex, Deadline deadline, i64 rank);

    /// Wakes up to `count` threads and returns how many. Interrupt handlers may call these.
    u32 signal(const SchedGuard& guard, u32 count = 1);
    u32 broadcast(const SchedGuard& guard) { return signal(guard, ~u32{0}); }

protected:
    explicit Condition(abi::Kind its_kind) : Resource{its_kind} {}

private:
    u64 mutex_key_ = 0;  // of the mutex that the waiters gave up
};

/// Sleep and wakeup on a user's address, for the C and C++ libraries' own locks.
class Futex : public Condition {
public:
    Futex() : Condition{abi::Kind::futex} {}

    /// Sleeps only if the word still has the expected value, so a wakeup can't be lost.
    Status wait_while(const SchedGuard& guard, u32 expected, Deadline deadline);
};
