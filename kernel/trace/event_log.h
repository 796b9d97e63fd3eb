// The log behind `--trace`. When it is off, an event costs one test of `tracing`.
#pragma once

#include "abi/events.h"

extern bool tracing;

/// Adds the time and the CPU. When the log is full it goes to the host there and then, so no event
/// is ever dropped. The caller holds the scheduler lock, which puts the events in one order.
void append_event(abi::Event event);
void flush_events();
