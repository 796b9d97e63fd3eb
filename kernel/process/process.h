// A process: an address space, its threads and their objects. The caller holds sched_lock.
#pragma once

#include "objects/shared_objects.h"
#include "process/loader.h"
#include "process/resource_limits.h"
#include "process/unix_state.h"
#include "sched/thread.h"

constexpr u32 first_process_id = 1;

struct Process : Group {
    // Guarded by sched_lock.
    ObjectTable objects;
    Resource end{abi::Kind::process};  // its parent waits here
    u32 parent = 0;                    // or 0 once nobody can collect its status
    /// The first of the processes that fork and exec have made of one program. A deadlock ends
    /// them all.
    u32 job = 0;
    u32 program = 0;    // by its number in loader.h
    u32 forked_at = 0;  // the site of the fork that made it, or of its own last one
    int exit_status = 0;
    u32 end_signal = 0;  // that killed it
    bool is_forked = false;
    bool has_copies = false;    // of its private objects, in a parent or a child
    bool is_in_family = false;  // other processes of its job may signal it
    bool is_started = false;    // by `--start`, or from such a process
    bool is_bystander = false;  // the shell: it will never signal a program's objects
    bool has_conductor = false;
    u32 departed_count = 0;  // threads that exited holding something
    u64 heap_start = 0, heap_end = 0;
    u64 divert_to = 0;  // where a thread goes when it is cancelled asynchronously
    ResourceLimits resource_limits;
    UnixState posix;

    // What the host has been told, so that it hears of each once.
    u64 limits_noted = 0;

    bool is_finished() const { return space == nullptr; }
};

/// For user threads only.
inline Process& process_of(const Thread& thread) {
    return static_cast<Process&>(thread.group);
}

/// The table that has the object with this address or shared key.
inline ObjectTable& table_for(Process& process, u64 key) {
    return abi::is_shared_key(key) ? shared_objects : process.objects;
}

/// unix/ fills these in at boot.
struct ProcessHooks {
    bool (*inherits)(Process&, Process* parent);  // with no parent, what a new one has
    void (*thread_ends)(const SchedGuard&, Thread&);
    void (*ends)(const SchedGuard&, Process&);  // its last thread is exiting
    void (*discarded)(Process&);                // it never ran
    void (*programs_end)();                     // no process is left, unless it is the shell
};
extern ProcessHooks process_hooks;

/// Slots that are not in use are null.
Span<Process*> all_processes();
Process* find_process(u64 id);

/// An empty one, with a slot and an id. Returns `again` if there are too many.
Status add_process(Process* parent, Process*& process);
/// For one that has no thread yet.
void discard_process(Process& process);
/// For one that has finished.
void remove_process(Process& process);

/// A process that runs a program from its start. With `before` it takes that one's place.
Status spawn_process(const SchedGuard& guard, const Launch& launch, Process* parent,
                     Process*& process, Process* before = nullptr);
/// Not for interrupt handlers.
Status wait_for_process(const SchedGuard& guard, Process& parent, u64 id, Deadline deadline,
                        int& exit_status);

/// Makes every thread exit, each by itself on its next way out of the kernel. The first status
/// given is the one that counts.
void end_process(Process& process, int exit_status);
/// The same, because of a finding of this kind. The first of a job takes the others with it.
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
