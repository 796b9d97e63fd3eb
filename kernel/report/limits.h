// The note that names the limit behind a failed call. The caller holds sched_lock.
#pragma once

#include "sched/wait_queue.h"

enum class Limit {
    threads,
    processes,
    spawned,
    objects,
    named_objects,
    kinds,
    mappings,
    capacity,
    memory,
    descriptors,
    open_files,
    files,
    file_size,
    file_locks,
    pipes,
    shared_memories,
    ipc_objects,
    set_size,
    queue_bytes,
    queued_signals,
    path,
    arguments
};

/// Tells the user, once, that the running thread has reached a limit.
void note_limit(Limit limit);

inline Status reached(Limit limit, Status status) {
    note_limit(limit);
    return status;
}
