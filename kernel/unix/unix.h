// This folder as a whole: processes, files, pipes, shared memory, System V and signals, as far as
// coursework needs them. The caller holds sched_lock.
#pragma once

#include "process/process.h"

/// At boot, with no lock held.
void connect_unix();

/// Frees what outlasts a process: files and System V's objects. No process may have any open.
void forget_unix_objects();
/// For the checker, which runs the first process again once its last thread has ended.
[[nodiscard]] bool start_unix_over(Process& process, const Heritage& heritage);

// For the checker's hash of a state.
u64 hash_unix_objects();
u64 hash_unix_state(const Process& process);
