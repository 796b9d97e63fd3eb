// Resources with several units, and the Banker who may guard them.
//
// A request can name several pools and is granted whole, so all requests wait in one queue. Any
// that fits is granted, oldest first: making it wait behind a larger one would create deadlocks
// that the matrices don't have.
#pragma once

#include "sync/holding.h"

class Pool : public Resource {
public:
    explicit Pool(u32 total) : Resource{abi::Kind::pool}, available{total}, total_{total} {}
    ~Pool() override;

    Holding* holding_of(const Thread& thread) const;

    u32 total() override { return total_; }
    u32 value() override { return available; }
    bool in_use() override;
    void list_holders(Ledger& ledger) override;

    u32 available;
    List<Holding, OfPool> holdings;

private:
    const u32 total_;
};

struct Units {
    Pool* pool;
    u32 count;
};

/// Sleeps until all of it can be had. Returns `invalid` if that is more than exists, and
/// `not_permitted` if it is beyond the claim. Not for interrupt handlers.
Status request_units(const SchedGuard& guard, Span<Units> wanted, Deadline deadline = abi::never);
/// Returns `not_permitted`, and releases nothing, unless the caller has all of it.
Status release_units(const SchedGuard& guard, Span<Units> held);
/// Returns `invalid` if it is more than exists, and `busy` if it would make the state unsafe.
Status claim_units(const SchedGuard& guard, Span<Units> most);

/// Whether its request fits, but the Banker holds it back.
bool is_held_back(const Thread& waiter);

// For recovery, and for threads that end.

/// Takes the allocation away. The thread must get it back before it runs its own code again.
void preempt_units(const SchedGuard& guard, Holding& holding);
Status await_owed_units(const SchedGuard& guard);
void mark_checkpoint(Thread& thread, bool set);
Status restore_checkpoint(const SchedGuard& guard);
/// Withdraws the claims, and with `units_too` gives back the units.
void leave_pools(const SchedGuard& guard, Thread& thread, bool units_too);
/// Grants the requests that can be granted now.
void serve_requests();
