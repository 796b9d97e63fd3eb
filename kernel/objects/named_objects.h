// Semaphores, pools and channels that processes find by name. A key is the same in every process
// that has opened the object. The caller holds sched_lock.
#pragma once

#include "sched/thread.h"

/// A new object of a kind that keeps a value, or null.
Resource* make_object(abi::Kind kind, u32 value, u32 ceiling);

/// `flags` are abi::OpenFlags, and `value` is for an object that is made now.
Status open_named(const Group& opener, const char* name, abi::Kind kind, u32 value, u64 flags,
                  u64& key);
/// Null unless the group has it open.
Resource* find_named(const Group& opener, u64 key);
Status close_named(const Group& opener, u64 key);
/// Frees the name. The object lasts while anyone has it open or it is in use.
Status unlink_named(const char* name, abi::Kind kind);

struct Named {
    Resource* object = nullptr;
    ProcessSet openers;
    bool is_linked = true;
    char name[abi::max_name];
};
/// Slots that are not in use are null.
Span<Named*> all_named();

void inherit_named(const Group& child, const Group& parent);
void close_all_named(const Group& opener);
/// When no program is left: semaphores that were never unlinked, and messages that nobody read.
void discard_unopened();
