// The locks that a thread holds. A user thread lists them in its own memory, because it takes most
// of them without the kernel. That list is untrusted, and keeps still only while the thread is not
// running. The caller holds sched_lock.
#pragma once

#include "sched/thread.h"

/// Null for a kernel thread, and for one that has exited.
abi::ThreadBlock* user_block(const Thread& thread, Access access);

u32 lock_count(const Thread& thread);
abi::HeldLock lock_at(const Thread& thread, u32 index);
bool is_reading(const Thread& thread, const Resource& lock);

// These do nothing for a user thread, which keeps its own list.
void list_lock(Thread& thread, const Resource& lock, abi::LockMode mode);
void unlist_lock(Thread& thread, const Resource& lock, abi::LockMode mode);

/// Copies the list into the kernel, for a thread that is about to exit.
void keep_locks(Thread& thread);
