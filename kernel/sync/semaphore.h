// Dijkstra's semaphore. Waiters are served first come, first served within a priority.
#pragma once

#include "sched/resource.h"

class Semaphore : public Resource {
public:
    static constexpr u32 max_units = 0x7fff'ffff;
    static constexpr u32 binary = 1;  // as a ceiling

    explicit Semaphore(u32 units = 0, u32 ceiling = max_units)
        : Resource{abi::Kind::semaphore}, units_{units}, first_units_{units}, ceiling_{ceiling} {}

    /// Takes one unit, sleeping until there is one. Not for interrupt handlers.
    Status down(const SchedGuard& guard, Deadline deadline = abi::never);
    /// Gives one unit, or returns `overflow` at the ceiling. Interrupt handlers may call it.
    Status up(const SchedGuard& guard);

    u32 total() override { return first_units_; }
    u32 value() override { return units_; }
    void list_holders(Ledger& ledger) override;

    /// A semaphore has no owner. But one that starts at 1 is mostly used as a lock, and a deadlock
    /// is easier to understand as a cycle, so we remember who took it and has not given it back.
    struct Taker {
        u32 thread = 0, site = 0;
    };
    Taker taker() const { return first_units_ > 0 ? taker_ : Taker{}; }

private:
    void taken_by(Thread& thread);

    u32 units_;
    const u32 first_units_;
    const u32 ceiling_;
    Taker taker_;
};
