// A process's table of open files. The caller holds sched_lock.
#pragma once

#include "unix/open_file.h"

/// Null if it is not open. Only the low half of a register counts, as on Linux.
OpenFile* file_at(const Process& process, u32 descriptor);

/// The lowest that is free, from `lowest` up.
Result free_descriptor(const Process& process, u32 lowest = 0);
/// The same, and it now leads to the file.
Result add_descriptor(Process& process, OpenFile& file, bool closes_on_exec, u32 lowest = 0);
/// The same for a file that was just made, or null. If it fails, the file is closed.
Result add_new_file(OpenFile* file, u32 open_flags);
/// Closes what had that descriptor.
Result set_descriptor(Process& process, u32 descriptor, OpenFile& file, bool closes_on_exec);
Status close_descriptor(Process& process, u32 descriptor);

/// With no parent the process gets the three standard files.
[[nodiscard]] bool inherit_descriptors(Process& process, const Process* parent);
void close_descriptors(Process& process, bool only_for_exec = false);
u64 hash_descriptors(const Process& process);
