// One thread's entries in one pool's column of the matrices. Each change goes into the trace.
#pragma once

#include "sched/thread.h"

class Pool;
struct OfPool;

/// It exists while any of its counts is not zero. Guarded by sched_lock.
struct Holding : Link<OfThread>, Link<OfPool> {
    Holding(Thread& its_thread, Pool& its_pool) : thread{its_thread}, pool{its_pool} {}

    void set_request(u32 count);
    void set_claim(u32 count);
    /// The request becomes part of the allocation.
    void grant();
    void give_back(u32 count);

    Thread& thread;
    Pool& pool;
    u32 allocation = 0;
    u32 request = 0;
    u32 claim = 0;
    u32 at_checkpoint = 0;  // the allocation that a rollback returns to
    u32 site = 0;           // of the last grant, for reports
};

/// Makes sure that the thread has a Holding in the pool, or returns no_space or no_memory.
Status add_holding(Thread& thread, Pool& pool);
void remove_holding(Holding& holding);
void drop_empty_holdings(Thread& thread);
