// Waiting for any of several descriptors. The caller holds sched_lock.
#pragma once

#include <asm/poll.h>

#include "unix/result.h"

/// Fills in `revents`, and returns how many have any, or timed_out.
Result poll_files(const SchedGuard& guard, Span<pollfd> files, Deadline deadline);

/// Some file may have become ready.
void wake_pollers();
