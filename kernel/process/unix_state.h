// What unix/ keeps in a Process. All is guarded by sched_lock.
#pragma once

#include "memory/heap.h"

class OpenFile;

struct Descriptor {
    OpenFile* file;  // or null
    bool closes_on_exec;
};

/// As Linux's rt_sigaction takes it.
struct SignalAction {
    static constexpr u64 by_default = 0, ignore = 1;

    u64 handler, flags, restorer, mask;
};

/// A signal on its way.
struct SentSignal {
    u32 signal;
    i32 code;    // for siginfo_t
    u32 sender;  // a process, or 0
    u32 thread;  // that it is for, or 0 for any
    u64 value;   // from sigqueue, or a child's status, or the address of a fault
    bool is_for_group;
    u32 timer, overruns;  // with SI_TIMER
};

struct IntervalTimer {
    u64 due = 0;  // by its own clock; 0 while it is off
    u64 interval = 0;
};

/// From timer_create.
struct PosixTimer : IntervalTimer {
    bool exists = false;
    bool counts_cpu_time = false;
    u64 origin = 0;       // what the program's clock shows when ours shows 0
    SentSignal notice{};  // its signal is 0 if none is wanted
    u32 overruns = 0;     // of the last signal that was taken
};

/// What a child has from its parent, and a process keeps through exec.
struct Heritage {
    static constexpr u32 last_signal = 64;

    SignalAction actions[last_signal + 1] = {};
    u64 handled = 0, ignored = 0;  // the same, as sets
    u32 process_group = 0, session = 0;
    u32 umask = 022;
    bool has_had_parent = false;
};

struct UnixState : Heritage {
    Vector<Descriptor> descriptors;
    Vector<char> folder;  // the current one, with its final zero; empty for the one it started in

    u64 pending = 0;  // the signals for any of its threads
    Vector<SentSignal> sent;
    u32 last_handled = 0;      // for reports
    u32 signal_as_orphan = 0;  // from PR_SET_PDEATHSIG
    bool is_stopped = false;
    u32 news = 0;  // a wait status for its parent: it has stopped, or gone on

    IntervalTimer timers[3];
    Vector<PosixTimer> posix_timers;  // by their ids
    u32 alarm_serial = 0;
    bool has_live_alarm = false;  // which counts among its live threads
    u64 time_of_children = 0;     // on a CPU, of those that it has waited for
};
