// Which processes have which shared memory mapped, and when it goes. The caller holds sched_lock.
#pragma once

#include "objects/thin_lock.h"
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
/// For a robust mutex whose holder was killed before either its list or the kernel knew of it.
void free_if_holder_is_gone(ThinMutex& mutex);

u64 hash_shared_memory();
