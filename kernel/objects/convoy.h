// Convoys on a semaphore that serves as a lock.
//
// A post hands the unit to a waiter that has no CPU yet. If the poster comes straight back, it
// must queue, and so must everyone after it: each turn now costs a context switch, for ever. A
// mutex lets such a thread overtake (thin_lock.h), but a semaphore promises its order. So instead
// the thread ends its time slice before it queues, as the timer might have, and the queue runs dry.
#pragma once

#include "objects/thin_semaphore.h"

/// Whether the running thread, which is about to wait, should yield first. Ask at most once for
/// each thread ahead of it: two that each hold what the other wants may always be told yes.
bool would_join_convoy(ThinSemaphore& semaphore);
