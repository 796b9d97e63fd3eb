// Controlled scheduling: one thread, the conductor, decides who runs. abi/control.h has the rules.
// There is one CPU, and the caller holds sched_lock.
#pragma once

#include "abi/control.h"
#include "sched/thread.h"

/// Null unless the kernel was booted with `check`.
extern abi::Control* control;

/// When it becomes ready it stays off the run queue. A dying thread is let go, so that it can exit.
inline bool is_withheld(const Thread& thread) {
    return thread.checker.is_controlled && !thread.group.is_dying;
}

void tell_conductor(const Thread& thread, abi::Change change);

/// The caller leaves its group's count, so the detector and the reports don't see it.
void become_conductor();
/// Runs a ready thread until it parks, blocks or exits.
Status step_thread(const SchedGuard& guard, Thread& thread);
/// Runs the threads that are dying until they are gone.
void drain_run_queue(const SchedGuard& guard);
/// Gives the CPU back to the conductor.
void park(const SchedGuard& guard);
Status nudge_thread(Thread& thread, abi::Nudge nudge);
