// System V's shared memory. The caller holds sched_lock.
#pragma once

#include "unix/ipc_table.h"

struct SharedSegment : IpcObject {
    u64 hash() const { return hash_of(pages->number(), is_removed); }
    /// How many times it is attached, in all processes.
    u64 attachments() const;

    Pages* pages = nullptr;
    bool is_removed = false;  // it goes once nobody has it attached
    u32 creator = 0, last_user = 0;
    u64 attached_at = 0, detached_at = 0;
};

extern IpcTable<SharedSegment> segments;

Result get_segment(i32 key, u64 size, u32 flags);
void remove_segment(SharedSegment& segment);
/// Frees those that are removed and no longer attached.
void sweep_segments();
