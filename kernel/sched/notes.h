// The books that are kept on threads, for traces, reports, the detector and the checker. The caller
// holds sched_lock.
#pragma once

#include "sched/thread.h"
#include "trace/event_log.h"

/// Both come while the thread's state is `blocked`.
void note_blocked(Thread& thread);
void note_woken(Thread& thread);
/// `to` may be `from`.
void note_switch(const Thread& from, const Thread& to);
/// The running thread has signalled a condition or a futex.
void note_signal(Resource& resource, u32 threads_woken);

/// The thread, and where in the program it is.
inline abi::Visit visit_by(const Thread& thread) {
    return {thread.id, thread.syscall.site};
}

void log_thread_event(const Thread* thread, abi::EventType type, const Resource* resource,
                      u32 value = 0, u32 other = 0);

/// Logs something that the running thread does.
inline void log_event(abi::EventType type, const Resource& resource, u32 value = 0, u32 other = 0) {
    if (tracing) log_thread_event(&current_thread(), type, &resource, value, other);
}

extern u64 context_switches;
