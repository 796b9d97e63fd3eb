// Who runs where. All CPUs share one run queue. Unless a function says otherwise, the caller holds
// sched_lock.
#pragma once

#include "sched/notes.h"
#include "sched/run_queue.h"

/// Higher folders fill these in at boot.
struct SchedHooks {
    void (*blocked)(const SchedGuard&, Thread&);  // with no deadline
    void (*moved)(const SchedGuard&, Thread&);    // in a queue, by a change of priority
    void (*exited)(const SchedGuard&, Thread&);
    void (*buried)(const SchedGuard&, Thread&);  // it is off its stack, and its record may go
};
extern SchedHooks sched_hooks;

extern RunQueue run_queue;

// scheduler.cpp

/// Turns the caller into this CPU's idle thread. Call it once, with no lock held.
void adopt_cpu();
[[noreturn]] void run_idle_loop();

void make_ready(Thread& thread);
/// Gives the CPU to the best ready thread. The caller has already joined a queue, or has exited.
void switch_away(const SchedGuard& guard);
void switch_to(const SchedGuard& guard, Thread& next);
void yield(const SchedGuard& guard);
/// Interrupts the CPU that runs the lowest priority, if a ready thread has a higher one.
void offer_cpu(const Thread& ready);

// preemption.cpp

/// At boot: once, and then on each CPU.
void prepare_preemption();
void start_ticking();
/// Gives up the CPU if another thread has a better claim. Takes the lock itself.
void preempt_if_due();
/// Whether the end of its time slice would take the CPU from it.
bool is_preemptible(const Thread& thread);
/// With `chaos=SEED`, sometimes yields. Call it with no lock held.
void maybe_preempt_at_random();
extern bool is_chaotic;
void start_slice(const Thread& thread);
u64 slice_length();
u32 ticks_so_far();

void reserve_timers(size_t threads);
void start_timer(Thread& thread);
void cancel_timer(Thread& thread);

// priority.cpp

void set_base_priority(const SchedGuard& guard, Thread& thread, u8 priority);
/// Ends a wait that has timed out or is cancelled, and takes back the priority that it lent.
void withdraw_waiter(const SchedGuard& guard, Thread& thread, Status reason);
/// What its priority comes down to once every timed wait has ended.
u8 lasting_priority(const Thread& thread);
/// Priority inheritance: from now on `holder`, if any, runs at least at the priority of the
/// lock's first waiter. Call it again whenever the waiters change.
void lend_priority(Resource& lock, Thread* holder);
