// Dijkstra's semaphore. Waiters are served first come, first served within a priority.
#pragma once

#include "sched/resource.h"

/// Guarded by sched_lock.
class Semaphore : public Resource {
public:
    static constexpr u32 max_units = 0x7fff'ffff;
    static constexpr u32 binary = 1;  // as a ceiling

    explicit Semaphore(u32 units = 0, u32 ceiling = max_units)
        : Resource{abi::Kind::semaphore}, units_{units}, ceiling_{ceiling} {}

    /// Takes one unit, sleeping until there is one. Not for interrupt handlers.
    Status down(const SchedGuard& guard, Deadline deadline = abi::never);
    /// Gives one unit, or returns `overflow` at the ceiling. Interrupt handlers may call it.
    Status up(const SchedGuard& guard);

    u32 value() override { return units_; }

protected:
    u32 units_;  // never negative: it is 0 while threads wait, and the queue counts them
    const u32 ceiling_;
};
