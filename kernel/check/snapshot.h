// Running one program many times in one boot. abi/control.h has the rules. The caller holds
// sched_lock.
#pragma once

#include "process/process.h"

/// At boot, with `check` on the command line.
void prepare_control_area();

/// Remembers the memory of the calling process, and makes the caller its conductor.
Status begin_control(const SchedGuard& guard);
/// The conductor gets that process's memory if it is forked and alive, or else the first one's.
void visit(Process* process);
Process& visited_process();
/// Ends every other thread and process, puts the memory back, and makes a new main thread.
Status restart_program(const SchedGuard& guard, u64 rip, u64 rsp);
