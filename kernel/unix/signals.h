// Sending signals, and choosing the thread that takes each. signal_frame.h runs the handlers. The
// caller holds sched_lock.
#pragma once

#include <linux/signal.h>

#include "unix/result.h"

constexpr u64 bit_of(u32 signal) {
    return u64{1} << (signal - 1);
}

/// No program can block, handle or ignore these.
constexpr u64 unstoppable = bit_of(SIGKILL) | bit_of(SIGSTOP);

/// Signal 0 does nothing. Interrupt handlers may send a timer's, or one that is below SIGRTMIN.
Status send_signal(const SchedGuard& guard, Process& target, const SentSignal& sent);
void raise_broken_pipe(const SchedGuard& guard);

void set_action(const SchedGuard& guard, Process& process, u32 signal, const SignalAction& action);
void set_mask(const SchedGuard& guard, Thread& thread, u64 blocked);
/// Until a handler has run, as in sigsuspend.
void borrow_mask(const SchedGuard& guard, Thread& thread, u64 blocked);
void return_mask(const SchedGuard& guard, Thread& thread);
bool is_ignored(const Process& process, u32 signal);

/// Works out again which threads have a signal to take, and ends the process if one is fatal.
void route_signals(const SchedGuard& guard, Process& process);
/// The lowest of these that is pending for the thread or its process, or 0.
u32 next_signal(const Thread& thread, u64 among);
/// Which must be pending.
SentSignal take_signal(const SchedGuard& guard, Thread& thread, u32 signal);
/// For sigwait. Returns timed_out or interrupted if none of them came.
Status await_signal(const SchedGuard& guard, u64 awaited, Deadline deadline, SentSignal& taken);

/// For a signal that has no handler and is not fatal: ignores it, or stops the process.
void act_by_default(const SchedGuard& guard, Process& process, u32 signal);
/// The same for each such signal that the thread does not block.
void take_unhandled_signals(const SchedGuard& guard, Thread& thread);
/// For a thread that is ending.
void drop_signals(const SchedGuard& guard, Thread& thread);

siginfo_t describe_signal(const SentSignal& sent);
