// Standard input, from the host's frames or from the keyboard and COM1, and the request to stop.
#pragma once

#include "sched/wait_queue.h"

void start_input();

/// Sleeps until there is input, and sets `length` to 0 at its end. Not for interrupt handlers.
Status read_input(const SchedGuard& guard, Span<char> into, size_t& length);

/// Whether read_input would return at once. If not, the host is asked for more.
bool has_input(const SchedGuard& guard);

/// Sends the host a request, and hands `take` the bytes of its answer until that returns false. The
/// whole machine waits, so that no file changes under a call that needs one.
void ask_host(Span<const char> request, bool (*take)(char byte));

/// Set at boot. It returns whether the program has a handler for Ctrl-C, and is being told.
extern bool (*on_control_c)();

/// The process that Ctrl-C on the console ends, with its job. With none, Ctrl-C is a byte like any
/// other.
void set_foreground(const SchedGuard& guard, u32 process);
