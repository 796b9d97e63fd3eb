// Holds threads back until a given number have arrived, and is then ready for the next round.
#pragma once

#include "sched/resource.h"

class Barrier : public Resource {
public:
    explicit Barrier(u32 parties) : Resource{abi::Kind::barrier}, parties_{parties} {}

    /// `was_last` is set for exactly one thread of each round. Not for interrupt handlers.
    Status arrive(const SchedGuard& guard, bool& was_last) {
        waiters.require_may_sleep(guard);
        was_last = waiters.size() + 1 == parties_;
        if (!was_last) return waiters.sleep(guard);
        waiters.wake_all();
        return Status::ok;
    }

    u32 total() override { return parties_; }
    u32 value() override { return waiters.size(); }

private:
    const u32 parties_;
};
