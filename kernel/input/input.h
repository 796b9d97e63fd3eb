// Standard input, from the host's frames or from the keyboard and COM1, and the request to stop.
#pragma once

#include "sched/wait_queue.h"

void start_input();

/// Sleeps until there is input, and sets `length` to 0 at its end. Not for interrupt handlers.
Status read_input(const SchedGuard& guard, Span<char> into, size_t& length);

/// The process that Ctrl-C on the console ends. With none, Ctrl-C is a byte like any other.
void set_foreground(const SchedGuard& guard, u32 process);
