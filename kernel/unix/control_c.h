// Ctrl-C, for a program that has a handler for it: the threads are shown first, and then every
// process gets SIGINT.
#pragma once

#include "sched/thread.h"

/// The caller holds sched_lock. Returns false, having done nothing, if no process would notice.
bool begin_control_c();
/// On each tick, which is when a thread that was running can be described.
void continue_control_c();

/// Whether it is in pause, sigsuspend or sigwait, and SIGINT would end that.
bool awaits_control_c(const Thread& thread);
