// Sleep and wakeup. Every primitive blocks its threads here.
#pragma once

#include "abi/calls.h"
#include "lib/list.h"
#include "sched/sched_lock.h"

using abi::Deadline;
using abi::Status;

class Resource;
struct InQueue;  // a thread is on the run queue or on one wait queue, never both

/// Ordered by rank, then by priority, then by arrival. Guarded by sched_lock.
class WaitQueue {
public:
    explicit WaitQueue(Resource& resource) : resource_{resource} {}

    struct Options {
        i64 rank;
        void* request;
        bool ahead_of_equals;
    };

    /// Sleeps until woken, and returns what the waker says, or timed_out, cancelled or dying. No
    /// wakeup can be lost: a waker needs the lock that we hold until we are on the queue.
    /// Afterwards the resource may be gone. Not for interrupt handlers.
    Status sleep(const SchedGuard& guard, Deadline deadline = abi::never, Options options = {});

    template <typename Predicate>
    Status sleep_until(const SchedGuard& guard, Predicate holds, Deadline deadline = abi::never) {
        require_may_sleep(guard);
        while (!holds())
            if (const Status status = sleep(guard, deadline); status != Status::ok) return status;
        return Status::ok;
    }

    /// Panics unless the caller could sleep. A call that may block checks even when it doesn't.
    void require_may_sleep(const SchedGuard&) const {
        const Cpu& cpu = this_cpu();
        if (cpu.in_interrupt || cpu.innermost_lock != &sched_lock || sched_lock.outer())
            refuse_sleep();
    }

    // Interrupt handlers may call these.
    void wake(Thread& thread, Status result = Status::ok);
    Thread* wake_one();
    u32 wake_all();

    /// Moves a waiter to where its priority now puts it.
    void reorder(Thread& thread);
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

/// Ends a blocked thread's wait without serving it.
void abort_wait(Thread& thread, Status reason);

/// Sleeps on no queue in particular. Returns timed_out, unless it is cancelled or dying.
Status sleep_until(const SchedGuard& guard, Deadline deadline);
