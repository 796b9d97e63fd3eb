// The note that names the limit behind a failed call. The caller holds sched_lock.
#pragma once

#include "sched/wait_queue.h"

enum class Limit { threads, processes, objects, named_objects, kinds, mappings, capacity, memory };
/// Tells the user, once, that the running thread has reached a limit. Returns `status`.
Status reached(Limit limit, Status status);
