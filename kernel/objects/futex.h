// Sleep and wakeup on a user's address, for the C and C++ libraries' own locks.
#pragma once

#include "sched/resource.h"

/// Guarded by sched_lock. Its key is the word's.
class Futex : public Resource {
public:
    Futex() : Resource{abi::Kind::futex} {}

    /// Sleeps only if the word still has the expected value, so a wakeup can't be lost.
    Status wait_while(const SchedGuard& guard, u32 expected, Deadline deadline);
    /// Wakes up to `count` threads and returns how many.
    u32 wake(const SchedGuard& guard, u64 count);
};
