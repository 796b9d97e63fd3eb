#include "sync/pool.h"

#include "sync/banker.h"

namespace {

bool fits(const Thread& thread) {
    for (const Holding& holding : thread.held.pools)
        if (holding.request > holding.pool.available) return false;
    return true;
}

/// Whether what is free and what live threads hold would be enough.
bool will_fit(const Holding& wanted) {
    u32 units = wanted.pool.available;
    for (const Holding& other : wanted.pool.holdings) {
        if (units >= wanted.request) break;
        if (other.thread.is_live()) units += other.allocation;
    }
    return units >= wanted.request;
}

/// The one queue where all requests wait.
class Desk : public Resource {
public:
    Desk() : Resource{abi::Kind::pool} { key = 0; }

    void list_wants(const Thread& waiter, Ledger& ledger) override {
        for (const Holding& holding : waiter.held.pools)
            if (holding.request > 0) ledger.wants(holding.pool, holding.request);
        if (banker_is_on) ledger.wants_signal(*this);  // fitting may not be enough
    }

    Prospect prospect(const Thread& waiter) override {
        for (const Holding& holding : waiter.held.pools)
            if (!will_fit(holding)) return {Prospect::unclear};
        return {Prospect::yes};
    }
} desk;

Status add_holdings(Span<Units> list) {
    for (const Units& units : list)
        if (const Status status = add_holding(current_thread(), *units.pool); status != Status::ok)
            return status;
    return Status::ok;
}

bool try_to_grant(Thread& thread) {
    if (!fits(thread) || !banker_allows(thread)) return false;
    for (Holding& holding : thread.held.pools) holding.grant();
    thread.recovery.is_owed_units = false;
    return true;
}

/// If `status` is ok, waits for what the caller's holdings request. Otherwise withdraws it.
Status settle_request(const SchedGuard& guard, Status status, Deadline deadline) {
    Thread& self = current_thread();
    if (status == Status::ok && !try_to_grant(self)) status = desk.waiters.sleep(guard, deadline);
    for (Holding& holding : self.held.pools) holding.set_request(0);
    drop_empty_holdings(self);
    return status;
}

}  // namespace

Pool::~Pool() {
    if (holdings.empty()) return;
    for (Holding& holding : holdings) remove_holding(holding);
    serve_requests();  // the Banker may have held them back for these claims
}

Holding* Pool::holding_of(const Thread& thread) const {
    for (Holding& holding : thread.held.pools)
        if (&holding.pool == this) return &holding;
    return nullptr;
}

bool Pool::in_use() {
    for (const Holding& holding : holdings)
        if (holding.request || (holding.allocation && holding.thread.state != ThreadState::exited))
            return true;
    return false;
}

void Pool::list_holders(Ledger& ledger) {
    for (const Holding& holding : holdings) ledger.held_by(&holding.thread, holding.allocation);
}

Status request_units(const SchedGuard& guard, Span<Units> wanted, Deadline deadline) {
    desk.waiters.require_may_sleep(guard);
    Status status = add_holdings(wanted);
    for (size_t i = 0; i < wanted.size && status == Status::ok; ++i) {
        Holding& holding = *wanted[i].pool->holding_of(current_thread());
        const u64 would_hold = u64{holding.allocation} + holding.request + wanted[i].count;
        if (would_hold - holding.allocation > holding.pool.total())
            status = Status::invalid;
        else if (banker_is_on && would_hold > holding.claim)
            status = Status::not_permitted;
        else
            holding.set_request(holding.request + wanted[i].count);
    }
    return settle_request(guard, status, deadline);
}

Status release_units(const SchedGuard&, Span<Units> held) {
    Thread& self = current_thread();
    for (const Units& units : held) {
        u64 sum = 0;  // a pool may be listed twice
        for (const Units& other : held) sum += other.pool == units.pool ? other.count : 0;
        const Holding* holding = units.pool->holding_of(self);
        if (sum > (holding ? holding->allocation : 0)) return Status::not_permitted;
    }
    for (const Units& units : held)
        if (units.count > 0) units.pool->holding_of(self)->give_back(units.count);
    drop_empty_holdings(self);
    serve_requests();
    return Status::ok;
}

Status claim_units(const SchedGuard&, Span<Units> most) {
    Thread& self = current_thread();
    for (const Units& units : most) {
        const Holding* holding = units.pool->holding_of(self);
        const bool below_allocation = holding && units.count < holding->allocation;
        if (units.count > units.pool->total() || below_allocation) return Status::invalid;
    }
    Status status = add_holdings(most);
    if (status == Status::ok) {
        // Each new claim changes places with the old one, and doing so again undoes it.
        const auto exchange = [&](Units& units) {
            Holding& holding = *units.pool->holding_of(self);
            const u32 old_claim = holding.claim;
            holding.set_claim(units.count);
            units.count = old_claim;
        };
        for (Units& units : most) exchange(units);
        if (!banker_allows(self)) status = Status::busy;
        for (size_t i = most.size; status != Status::ok && i-- > 0;) exchange(most[i]);
    }
    drop_empty_holdings(self);
    serve_requests();
    return status;
}

bool is_held_back(const Thread& waiter) {
    return banker_is_on && waiter.wait.resource == &desk && fits(waiter);
}

void serve_requests() {
    for (Thread& waiter : desk.waiters.threads())
        if (try_to_grant(waiter)) desk.waiters.wake(waiter);
}

void preempt_units(const SchedGuard&, Holding& holding) {
    holding.set_request(holding.request + holding.allocation);
    holding.give_back(holding.allocation);
    holding.thread.recovery.is_owed_units = true;
    if (holding.thread.wait.resource == &desk) desk.waiters.reorder(holding.thread);  // to the back
}

Status await_owed_units(const SchedGuard& guard) {
    return settle_request(guard, Status::ok, abi::never);
}

void mark_checkpoint(Thread& thread, bool set) {
    thread.recovery.has_checkpoint = set;
    for (Holding& holding : thread.held.pools) holding.at_checkpoint = set ? holding.allocation : 0;
    drop_empty_holdings(thread);
}

Status restore_checkpoint(const SchedGuard& guard) {
    for (Holding& holding : current_thread().held.pools) {
        if (holding.allocation > holding.at_checkpoint)
            holding.give_back(holding.allocation - holding.at_checkpoint);
        holding.set_request(holding.at_checkpoint - holding.allocation);
    }
    serve_requests();
    return settle_request(guard, Status::ok, abi::never);
}

void leave_pools(const SchedGuard&, Thread& thread, bool units_too) {
    if (thread.held.pools.empty()) return;
    for (Holding& holding : thread.held.pools) {
        holding.claim = holding.request = holding.at_checkpoint = 0;
        if (units_too) holding.give_back(holding.allocation);
    }
    drop_empty_holdings(thread);
    serve_requests();
}
