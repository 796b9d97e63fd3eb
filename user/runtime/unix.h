// Linux's calls for processes, files and the like, made with the user's line.
#pragma once

#include "abi/unix.h"
#include "runtime/self.h"

enum class Cancels { never, here };

/// Returns what the kernel does.
i64 unix_call(const abi::LinuxCall& what, Site site, Cancels cancels = Cancels::here);

/// What the program has code for: abi::Habits.
u64 habits();
/// At the start of a process.
void prepare_for_families();
/// So that a prompt is seen before the program waits for the answer.
void before_reading_input();
