// Tells one line of a program from another, without knowing its lines. The caller holds sched_lock.
#pragma once

#include "sched/thread.h"

/// Whether the thread has come to this Linux call by a new path, which is then remembered. So a
/// call in a loop is reported a few times at most, and a harmless `system("clear")` does not stand
/// for a later `system("./server &")`.
bool is_new_path(const Thread& thread, u64 call);
