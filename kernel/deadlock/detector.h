// The deadlock detector. It is always on, and reports a thread only if that thread can never run
// again, unless another thread cancels it, ends it or changes a priority. Hold sched_lock.
#pragma once

#include "deadlock/census.h"

/// Set at boot. It is called with `is_stuck` set on the deadlocked threads, and returns whether it
/// freed any, in which case the detector looks again. `closer` blocked, moved or exited last.
extern bool (*on_deadlock)(const SchedGuard& guard, const Census& census, const Thread& closer);

void detect(const SchedGuard& guard, const Thread& closer);
void detect_after_block(const SchedGuard& guard, Thread& thread);
void detect_after_move(const SchedGuard& guard, Thread& thread);
void detect_after_exit(const SchedGuard& guard, Thread& thread);

bool holds_anything(const Thread& thread);
