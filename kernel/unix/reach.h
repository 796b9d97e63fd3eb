// Who could end a wait that has no holder, for the deadlock detector. The caller holds sched_lock.
#pragma once

#include "sched/thread.h"

/// Some program has the code to send a signal, and so can end any such wait of its relatives.
extern bool signals_may_be_sent;

/// For `signallers_of` in deadlock/census.h.
u64 groups_that_reach(const Thread& waiter, Resource& resource);
