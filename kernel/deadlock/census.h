// Fills a ResourceTable from the threads and resources as they are now.
#pragma once

#include "deadlock/table.h"
#include "sched/thread.h"

/// Sets aside the storage at boot, so that detection never needs memory.
void reserve_census(size_t threads);

/// Set at boot. The groups whose threads could end a wait for a signal; never none.
extern u64 (*signallers_of)(const Thread& waiter, Resource& resource);

/// All censuses share that storage, so only the newest is valid. The caller holds sched_lock.
class Census : private Ledger {
public:
    Census();

    /// A row for each thread that is not live, with all that it wants. A live thread needs no
    /// row: what it holds will come back, so that counts as available from the start.
    void add_waiting_threads();

    /// For the Banker, who lists the rows and their needs itself. Add all rows first.
    void add_row(Thread& thread);
    void add_request(const Thread& thread, Resource& resource, u32 units);

    ResourceTable& table() const;
    Thread& thread_at(u32 row) const;
    /// After find_culprits: whether a culprit waits for it.
    bool is_contested(const Resource& resource) const;

private:
    void wants(Resource& resource, u32 units) override;
    void wants_signal(Resource& resource) override;
    void held_by(Thread* holder, u32 units) override;
    u32 column_of(Resource& resource);

    u64 serial_;
    const Thread* waiter_ = nullptr;
    u32 column_ = 0;
};
