// alarm, setitimer and timer_create. The caller holds sched_lock, except for `ring_timers`.
#pragma once

#include "unix/result.h"

enum TimerKind : u32 { real_timer, virtual_timer, profiling_timer, end_of_timers };

/// `due` counts from now in both.
IntervalTimer time_left(const Process& process, u32 kind);
void set_timer(Process& process, u32 kind, IntervalTimer wanted);
/// The same for POSIX's, which the checker lacks.
IntervalTimer time_left(const Process& process, const PosixTimer& timer);
void set_timer(Process& process, PosixTimer& timer, IntervalTimer wanted, bool is_absolute);

/// On each tick.
void ring_timers();
/// Sends the timer's signal, and sets it again if it repeats.
void ring(const SchedGuard& guard, Process& process, u32 kind);

/// While an alarm is still to come and can have an effect, its process is not deadlocked. Call
/// this when that may have changed.
void count_alarm(Process& process);
