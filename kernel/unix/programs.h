// The executables that were booted: starting them, and exec. The caller holds sched_lock.
#pragma once

#include "unix/result.h"

constexpr u32 no_program = ~u32{0};

/// By the last part of the path, whatever folder that names.
u32 find_program(const char* path);

/// At boot. Starts the first process, and those of `--start`. Returns null, or what is wrong.
const char* start_programs(const SchedGuard& guard);

/// exec. A new process takes the caller's id and its place, and the caller's ends unnoticed.
Status replace_program(const SchedGuard& guard, const Launch& launch);
