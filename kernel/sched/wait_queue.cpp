#include "sched/wait_queue.h"

#include "sched/scheduler.h"

Status WaitQueue::sleep(const SchedGuard& guard, Deadline deadline, WaitOptions options) {
    require_may_sleep(guard);
    if (const Status refusal = reason_not_to_sleep(deadline); refusal != Status::ok) return refusal;

    Thread& self = current_thread();
    self.state = ThreadState::blocked;
    self.wait = {&resource_, deadline, options, Status::ok};  // abort_wait may change the result
    insert(self, options.ahead_of_equals);
    ++size_;
    if (deadline != abi::never) start_timer(self);  // which calls abort_wait if it runs out
    note_blocked(self);                             // for traces and reports

    // The resource may lend our priority to its holder. And if only another thread can end this
    // wait, the deadlock detector asks whether one ever will. Either may wake us already, and
    // then switch_away finds us on the run queue.
    resource_.queue_changed();
    if (!self.is_live()) sched_hooks.blocked(guard, self);
    switch_away(guard);
    return self.wait.result;
}

void WaitQueue::wake(Thread& thread) {
    threads_.remove(thread);
    --size_;
    if (thread.wait.deadline != abi::never) cancel_timer(thread);
    note_woken(thread);
    make_ready(thread);
}

Thread* WaitQueue::wake_one() {
    Thread* first = front();
    if (first) wake(*first);
    return first;
}

u32 WaitQueue::wake_all() {
    u32 count = 0;
    while (wake_one()) ++count;
    return count;
}

void abort_wait(Thread& thread, Status reason) {
    Resource& resource = *thread.wait.resource;
    thread.wait.result = reason;
    resource.waiters.wake(thread);
    resource.queue_changed();
}

Status reason_not_to_sleep(Deadline deadline) {
    const Thread& self = current_thread();
    if (self.group.is_dying && !self.checker.is_conductor) return Status::dying;
    if (self.is_being_cancelled()) return Status::cancelled;
    if (deadline == abi::at_once) return Status::timed_out;
    return self.user.signals.is_due ? Status::interrupted : Status::ok;
}

static bool goes_before(const Thread& a, const Thread& b) {
    const i64 rank_of_a = a.wait.options.rank, rank_of_b = b.wait.options.rank;
    return rank_of_a != rank_of_b ? rank_of_a < rank_of_b : a.priority > b.priority;
}

/// Among equals, which is the usual case, the search ends at its first step.
void WaitQueue::insert(Thread& thread, bool ahead_of_equals) {
    Thread* place = nullptr;
    if (ahead_of_equals) {
        for (Thread* at = front(); at && goes_before(*at, thread); at = threads_.after(*at))
            place = at;
    } else {
        place = threads_.back();
        while (place && goes_before(thread, *place)) place = threads_.before(*place);
    }
    threads_.insert_after(place, thread);
}

void WaitQueue::reorder(Thread& thread) {
    threads_.remove(thread);
    insert(thread, false);
}

void WaitQueue::move_to_front(Thread& thread) {
    threads_.remove(thread);
    threads_.push_front(thread);
}

Thread* WaitQueue::front() const {
    return threads_.front();
}

void WaitQueue::refuse_sleep() const {
    const Site site = sched_lock.site();
    if (this_cpu().in_interrupt)
        panic("an interrupt handler may sleep on '%s' at %s:%d", resource_.label.name, site.file,
              site.line);
    const SpinLock* held = this_cpu().innermost_lock;
    if (held == &sched_lock) held = held->outer();
    require(held, "a sleeper holds the scheduler lock");
    panic("may sleep on '%s' at %s:%d while holding spinlock '%s', taken at %s:%d",
          resource_.label.name, site.file, site.line, held->name(), held->site().file,
          held->site().line);
}

static Resource time_passing{abi::Kind::none};

Status sleep_until(const SchedGuard& guard, Deadline deadline) {
    return time_passing.waiters.sleep(guard, deadline);
}
