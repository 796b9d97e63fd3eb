// Running a signal's handler. The thread's registers go on its own stack, as Linux lays them out,
// and come back from there when the handler returns. The caller holds sched_lock.
#pragma once

#include "unix/signals.h"

/// On the running thread's way out of the kernel. It sleeps while its process is stopped.
void deliver_signals(const SchedGuard& guard, TrapFrame& frame);
/// Returns false unless the program has a handler for the fault, which now runs.
bool deliver_fault(const SchedGuard& guard, TrapFrame& frame, const SentSignal& fault);
/// For rt_sigreturn. Afterwards the frame is an interrupt's, in which every register counts.
void return_from_handler(const SchedGuard& guard, TrapFrame& frame);

/// The flags of the handler that the running thread is about to run. Returns false if it has none.
bool flags_of_next_handler(u64& flags);
bool is_on_signal_stack(const Thread& thread);

/// Under the checker a handler is called by this, which finds it in r8.
extern u64 handler_entry;
