#include "sched/wait_queue.h"

#include "sched/scheduler.h"

using abi::EventType;

static bool goes_before(const Thread& a, const Thread& b) {
    return a.wait.rank != b.wait.rank ? a.wait.rank < b.wait.rank : a.priority > b.priority;
}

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

Status reason_not_to_sleep(Deadline deadline) {
    const Thread& self = current_thread();
    if (self.group.is_dying) return Status::dying;
    if (self.must_divert || (self.is_interrupted && self.is_cancellable)) return Status::cancelled;
    return deadline == abi::at_once ? Status::timed_out : Status::ok;
}

Status WaitQueue::sleep(const SchedGuard& guard, Deadline deadline, Options options) {
    require_may_sleep(guard);
    if (const Status refusal = reason_not_to_sleep(deadline); refusal != Status::ok) return refusal;

    Thread& self = current_thread();
    self.wait = {&resource_, deadline, options.rank, options.request};
    self.state = ThreadState::blocked;
    insert(self, options.ahead_of_equals);
    ++size_;
    if (deadline != abi::never) start_timer(self);
    if (!self.is_live()) --self.group.live_count;
    log_event(EventType::block, resource_, 0, deadline != abi::never);

    // Either of these may wake us again, which switch_away copes with.
    resource_.queue_changed();
    if (!self.is_live()) sched_hooks.blocked(guard, self);
    switch_away(guard);
    return self.wait.result;
}

void WaitQueue::wake(Thread& thread, Status result) {
    threads_.remove(thread);
    --size_;
    if (thread.wait.deadline != abi::never) cancel_timer(thread);
    if (!thread.is_live()) ++thread.group.live_count;
    thread.wait.result = result;
    thread.is_stuck = false;
    if (tracing)
        log_thread_event(this_cpu().in_interrupt ? nullptr : &current_thread(), EventType::wake,
                         &resource_, -static_cast<i64>(result), thread.id);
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
        panic("an interrupt handler may sleep on '%s' at %s:%d", resource_.name, site.file,
              site.line);
    const SpinLock* held = this_cpu().innermost_lock;
    if (held == &sched_lock) held = held->outer();
    require(held, "a sleeper holds the scheduler lock");
    panic("may sleep on '%s' at %s:%d while holding spinlock '%s', taken at %s:%d", resource_.name,
          site.file, site.line, held->name(), held->site().file, held->site().line);
}

void abort_wait(Thread& thread, Status reason) {
    Resource& resource = *thread.wait.resource;
    resource.waiters.wake(thread, reason);
    resource.queue_changed();
}

static Resource time_passing{abi::Kind::none};

Status sleep_until(const SchedGuard& guard, Deadline deadline) {
    return time_passing.waiters.sleep(guard, deadline);
}
