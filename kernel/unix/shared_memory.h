// Which processes have which shared memory mapped, and when it goes. The caller holds sched_lock.
#pragma once

#include "unix/result.h"

/// Gives the memory its keys, before it is mapped.
Status publish(Pages& pages);
/// Maps all of it at `wish`, or anywhere for 0, and returns where.
Result attach_pages(Process& process, Pages& pages, u64 wish, u8 access);
/// Call it after any change to a process's mappings, if its address space `shares()`.
void recount_mappings(Process& process);
/// Its file or its segment is gone, so it lasts only while it is mapped.
void disown(Pages& pages);
void unmap_shared_memory(Process& process);

/// The thread is ending, and with its process it may leave locks behind that others wait for.
void abandon_shared_locks(const SchedGuard& guard, Thread& thread);

u64 hash_shared_memory();
