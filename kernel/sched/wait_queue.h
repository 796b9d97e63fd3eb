// Sleep and wakeup. Every primitive blocks its threads here.
#pragma once

#include "abi/calls.h"
#include "lib/list.h"
#include "sched/sched_lock.h"

using abi::Deadline;  // a time, or `never`, or `at_once` for a call that only tries
using abi::Status;

class Resource;
struct InQueue;  // a thread is on the run queue or on one wait queue, never both

struct WaitOptions {
    i64 rank = 0;             // for a monitor's wait(c): the lowest is woken first
    void* request = nullptr;  // what exactly it wants, on its stack; only the resource reads it
    bool ahead_of_equals = false;
};

/// Ordered by rank, then by priority, then by arrival. Guarded by sched_lock.
class WaitQueue {
public:
    explicit WaitQueue(Resource& resource) : resource_{resource} {}

    /// Sleeps until woken, and returns `ok`, or else why the wait was cut short, such as
    /// timed_out. No wakeup can be lost: a waker needs sched_lock, which we hold until we
    /// are on the queue and off the CPU. We have it again when this returns, but another thread may
    /// have destroyed the queue by then. Not for interrupt handlers.
    Status sleep(const SchedGuard& guard, Deadline deadline = abi::never, WaitOptions options = {});

    /// Sleeps again after each wakeup, until `holds()`.
    template <typename Predicate>
    Status sleep_until(const SchedGuard& guard, Predicate holds, Deadline deadline = abi::never) {
        require_may_sleep(guard);
        while (!holds())
            if (const Status status = sleep(guard, deadline); status != Status::ok) return status;
        return Status::ok;
    }

    /// Panics in an interrupt handler, or if the caller holds any spinlock but sched_lock. A call
    /// that may block checks even when it doesn't, so that the mistake shows on every run.
    void require_may_sleep(const SchedGuard&) const {
        const Cpu& cpu = this_cpu();
        if (cpu.in_interrupt || cpu.innermost_lock != &sched_lock || sched_lock.outer())
            refuse_sleep();
    }

    // These make threads ready; the caller keeps the CPU. Interrupt handlers may call them.
    void wake(Thread& thread);
    /// Returns the thread, or null if nobody was waiting.
    Thread* wake_one();
    u32 wake_all();

    /// Moves a waiter to where its priority now puts it.
    void reorder(Thread& thread);
    /// For `baton check`, which tries each waiter as the one to be woken.
    void move_to_front(Thread& thread);

    u32 size() const { return size_; }
    bool empty() const { return size_ == 0; }
    Thread* front() const;
    const List<Thread, InQueue>& threads() const { return threads_; }

private:
    void insert(Thread& thread, bool ahead_of_equals);
    [[noreturn]] void refuse_sleep() const;

    Resource& resource_;
    List<Thread, InQueue> threads_;
    u32 size_ = 0;
};

/// What `sleep` would return at once, without queueing the caller, or else `ok`.
Status reason_not_to_sleep(Deadline deadline);

/// Ends a blocked thread's wait without serving it. Its `sleep` returns `reason`.
void abort_wait(Thread& thread, Status reason);

/// The clock's sleep, which nobody wakes. Returns timed_out, unless it is cancelled or dying.
Status sleep_until(const SchedGuard& guard, Deadline deadline);
