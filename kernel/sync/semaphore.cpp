#include "sync/semaphore.h"

#include "sched/thread.h"

Status Semaphore::down(const SchedGuard& guard, Deadline deadline) {
    waiters.require_may_sleep(guard);
    if (units_ == 0) return waiters.sleep(guard, deadline);  // up() hands its unit straight to us
    --units_;
    taken_by(current_thread());
    return Status::ok;
}

Status Semaphore::up(const SchedGuard&) {
    if (units_ == ceiling_) return Status::overflow;
    if (waiters.empty()) ++units_;
    log_event(abi::EventType::up, *this, units_);
    taker_ = {};
    note_signal(1);  // a semaphore remembers, so this can't be lost
    if (Thread* woken = waiters.wake_one()) taken_by(*woken);
    return Status::ok;
}

void Semaphore::taken_by(Thread& thread) {
    taker_ = {thread.id, thread.site};
    thread.has_taken_unit |= first_units_ == 1;
    if (tracing) log_thread_event(&thread, abi::EventType::down, this, units_);
}

void Semaphore::list_holders(Ledger& ledger) {
    if (Thread* thread = find_thread(taker().thread)) ledger.held_by(thread, 1);
}
