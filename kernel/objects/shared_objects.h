// The objects that lie in shared memory. They belong to no process, and go by their shared keys.
// The caller holds sched_lock.
#pragma once

#include "memory/pages.h"
#include "objects/object_table.h"

extern ObjectTable shared_objects;

/// Destroys the objects in that memory, or returns false if one is in use.
bool forget_objects_in(const Pages& pages);

/// Whether the program made this object without saying that processes would share it.
void set_private(u64 key, bool is_private);
/// Returns true, once, when a second process uses such an object.
bool is_second_user(u64 key, u32 process);
u64 hash_private_objects();
