#include "sync/banker.h"

#include "deadlock/census.h"
#include "sched/notes.h"
#include "sync/pool.h"

bool banker_is_on;

namespace {

/// How many threads could be left waiting if everyone asked for the rest of their claims.
u32 count_endangered() {
    Census census;
    for (const Group& group : all_groups)
        for (Thread& thread : group.threads)
            if (!thread.held.pools.empty()) census.add_row(thread);
    for (u32 row = 0; row < census.table().row_count(); ++row) {
        const Thread& thread = census.thread_at(row);
        for (const Holding& holding : thread.held.pools)
            if (holding.claim > holding.allocation)
                census.add_request(thread, holding.pool, holding.claim - holding.allocation);
    }
    return census.table().overflowed() ? census.table().row_count() : census.table().reduce();
}

}  // namespace

bool banker_allows(Thread& thread) {
    if (!banker_is_on) return true;
    for (Holding& holding : thread.held.pools) holding.allocation += holding.request;  // pretend
    const u32 endangered = count_endangered();
    for (Holding& holding : thread.held.pools) holding.allocation -= holding.request;
    if (endangered > 0) log_thread_event(&thread, abi::EventType::unsafe, nullptr, endangered);
    return endangered == 0;
}
