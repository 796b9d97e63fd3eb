// Deadlock avoidance, by Dijkstra's Banker's algorithm. The caller holds sched_lock.
#pragma once

#include "sched/thread.h"

extern bool banker_is_on;

/// Whether the state would be safe with this thread's request granted: whether there would still
/// be an order in which every thread can get all that it has claimed.
bool banker_allows(Thread& thread);
