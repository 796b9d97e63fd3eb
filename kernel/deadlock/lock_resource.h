// A lock as the detector sees it: a reader holds one unit of it, and a writer all of them. To the
// detector a mutex is a readers-writer lock that nobody reads.
#pragma once

#include "sched/thread.h"

using abi::LockMode;

struct Holders {
    u32 writer = nobody;
    u32 readers = 0;
};

class LockResource : public Resource {
public:
    explicit LockResource(abi::Kind its_kind) : Resource{its_kind} { group = &kernel_group; }

    virtual Holders holders() = 0;
    /// How a waiter wants the lock.
    static LockMode mode_of(const Thread& waiter);

    u32 total() override { return everything; }
    void list_wants(const Thread& waiter, Ledger& ledger) override;
    void list_holders(Ledger& ledger) override;
    Prospect prospect(const Thread& waiter) override;

private:
    static constexpr u32 everything = 1 << 20;
};
