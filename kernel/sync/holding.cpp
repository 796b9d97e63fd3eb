#include "sync/holding.h"

#include "sched/notes.h"
#include "sync/pool.h"

using abi::EventType;

void Holding::set_request(u32 count) {
    if (count != request) log_thread_event(&thread, EventType::request, &pool, count);
    request = count;
}

void Holding::set_claim(u32 count) {
    log_thread_event(&thread, EventType::claim, &pool, count);
    claim = count;
}

void Holding::grant() {
    if (request == 0) return;
    log_thread_event(&thread, EventType::acquire, &pool, request);
    site = thread.syscall.site;
    pool.available -= request;
    allocation += request;
    request = 0;
}

void Holding::give_back(u32 count) {
    if (count > 0) log_thread_event(&thread, EventType::release, &pool, count);
    allocation -= count;
    pool.available += count;
}

Status add_holding(Thread& thread, Pool& pool) {
    u32 kinds = 0;
    for (const Holding& holding : thread.held.pools) {
        if (&holding.pool == &pool) return Status::ok;
        ++kinds;
    }
    if (kinds >= abi::max_kinds) return Status::no_space;
    Holding* holding = make<Holding>(thread, pool);
    if (!holding) return Status::no_memory;
    thread.held.pools.push_back(*holding);
    pool.holdings.push_back(*holding);
    return Status::ok;
}

void remove_holding(Holding& holding) {
    holding.thread.held.pools.remove(holding);
    holding.pool.holdings.remove(holding);
    dispose(&holding);
}

void drop_empty_holdings(Thread& thread) {
    for (Holding& holding : thread.held.pools)
        if (!(holding.allocation | holding.request | holding.claim | holding.at_checkpoint))
            remove_holding(holding);
}
