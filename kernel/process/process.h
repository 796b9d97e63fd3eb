// A process: an address space, its threads and their objects. The caller holds sched_lock.
#pragma once

#include "objects/object_table.h"
#include "process/loader.h"
#include "process/resource_limits.h"
#include "sched/thread.h"

constexpr u32 first_process_id = 1;

struct Process : Group {
    // Guarded by sched_lock.
    ObjectTable objects;
    Resource end{abi::Kind::process};  // its parent waits here
    u32 parent = 0;                    // or 0 once nobody can collect its status
    int exit_status = 0;
    bool has_conductor = false;
    u32 departed_count = 0;  // threads that exited holding something
    u64 heap_start = 0, heap_end = 0;
    u64 divert_to = 0;        // where a thread goes when it is cancelled asynchronously
    u64 handled_signals = 0;  // Baton delivers none, but must know which would be fatal
    ResourceLimits resource_limits;

    // What the host has been told, so that it hears of each once.
    u64 limits_noted = 0;

    bool is_finished() const { return space == nullptr; }
};

/// For user threads only.
inline Process& process_of(const Thread& thread) {
    return static_cast<Process&>(thread.group);
}

/// Slots that are not in use are null.
Span<Process*> all_processes();
Process* find_process(u64 id);

Status spawn_process(const SchedGuard& guard, const Launch& launch, Process* parent, u32& id);
/// Not for interrupt handlers.
Status wait_for_process(const SchedGuard& guard, Process& parent, u64 id, Deadline deadline,
                        int& exit_status);

/// Makes every thread exit, each by itself on its next way out of the kernel. The first status
/// given is the one that counts.
void end_process(Process& process, int exit_status);
/// The same, because of a finding of this kind.
void condemn(Process& process, const char* kind);

/// A thread that starts with these registers, not yet ready, or null if a limit is reached.
Thread* add_user_thread(const SchedGuard& guard, Process& process, const TrapFrame& registers,
                        u64 fs_base);
/// The same for a process's first thread, which is made ready.
Thread* start_main_thread(const SchedGuard& guard, Process& process, u64 rip, u64 rsp, u64 fs_base);

/// Frees the objects and the departed threads of a process that has no thread left.
void strip_process(const SchedGuard& guard, Process& process);

// Hooks.
void on_thread_exit(const SchedGuard& guard, Thread& thread);
void on_thread_buried(const SchedGuard& guard, Thread& thread);

[[noreturn]] void shut_down();
size_t free_memory_in_frames();
extern u32 next_process_id;
