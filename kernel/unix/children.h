// Parents and children: the numbers that programs know them by, and waiting for news of a child.
// The caller holds sched_lock.
#pragma once

#include "unix/result.h"

/// A program that forks or sends signals must not be process 1, which it takes to be the system's.
/// So its pids are this much higher than the ids that reports show; for any other it is 0.
extern u32 pid_offset;
constexpr u32 pid_offset_of_families = 1000;

inline u32 pid_of(u32 id) {
    return id + pid_offset;
}

/// Null if there is none.
inline Process* process_with_pid(i64 pid) {
    return pid > pid_offset ? find_process(pid - pid_offset) : nullptr;
}

/// As gettid gives it: a main thread has its process's pid, if there is an offset.
u32 tid_of(const Thread& thread);
/// Takes that, or the thread's id. Null if it has exited.
Thread* thread_with_tid(const Process& process, u32 tid);

/// Whether `kill` and `waitpid` mean this process by that pid, which may stand for a group.
bool is_meant(const Process& process, i32 pid, const Process& caller);

struct ChildNews {
    u32 id = 0;  // or 0 if there was none and WNOHANG was given
    u32 status = 0;
    u64 cpu_time = 0;
};

/// `options` are waitid's.
Status wait_for_child(const SchedGuard& guard, i32 pid, u32 options, ChildNews& news);
/// As SIGCHLD carries it.
SentSignal signal_for(u32 child, u32 wait_status);

/// Has that process's threads look at their children again.
void wake_parents(const SchedGuard& guard, u32 parent);
/// It has stopped or gone on: CLD_STOPPED or CLD_CONTINUED.
void tell_parent(const SchedGuard& guard, Process& child, i32 code, u32 signal);
void tell_parent_of_end(const SchedGuard& guard, Process& child);
