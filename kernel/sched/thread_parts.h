// What others than the scheduler keep in a Thread: one part for each concern. All is guarded by
// sched_lock, unless it is marked as the thread's own.
#pragma once

#include "abi/locks.h"
#include "abi/signals.h"
#include "memory/heap.h"
#include "sched/resource.h"

struct Holding;
struct OfThread;

/// What priority.cpp works a thread's priority out from.
struct Priorities {
    u8 base = 0;     // before inheritance: the higher of the next two
    u8 asked = 0;    // under the checker it has no effect
    u8 ceiling = 0;  // the highest among the PTHREAD_PRIO_PROTECT mutexes that it holds
    u8 policy = 0;   // only remembered: every POSIX policy gets time slices
    List<Resource, InLenders> lenders;  // mutexes whose waiters lend it their priority
};

struct Held {
    List<Holding, OfThread> pools;
    Vector<abi::HeldLock> locks;  // only if it has no ThreadBlock: see held_locks.h
    bool may_have_unit = false;   // of a semaphore that is serving as a lock
};

struct DetectorState {
    CensusMark mark;
    bool is_stuck = false;
};

struct RecoveryState {
    bool has_checkpoint = false;
    bool is_owed_units = false;
    u32 times_victim = 0;
};

struct Cancellation {
    bool is_requested = false;  // its cancellable waits end at once
    bool must_divert = false;   // and it leaves its own code as soon as it can
};

/// See control.h.
struct CheckerRole {
    bool is_controlled = false;
    bool is_conductor = false;
};

/// The system call that it is in. Its own.
struct CurrentCall {
    u32 site = 0;  // where the program made it
    bool is_batons = false;
    bool is_cancellable = false;
};

/// What the C library expects a kernel to know. Its own.
struct UserState {
    u64 stack_top = 0;
    u64 exit_word = 0;           // cleared when it exits
    abi::ThreadSignals signals;  // guarded by sched_lock
    Atomic<u64> cpu_time;
};

/// How reports and traces tell it from the others.
struct ThreadLabel {
    u32 number = 0;  // in its group, in order of creation
    u32 start_function = 0;
    u32 born = 0;
    char name[abi::max_thread_name] = {};
    bool is_owed = false;  // it was running when a report should have described it
};
