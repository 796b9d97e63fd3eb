// A new process that is a copy of the caller's. The caller holds sched_lock.
#pragma once

#include "process/process.h"

/// Its one thread is a copy of the running thread, and is not yet ready. Returns `again` if there
/// are too many processes.
Status copy_process(const SchedGuard& guard, Thread*& child);
