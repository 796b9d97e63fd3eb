#include "sync/rwlock.h"

#include "sched/held_locks.h"

Status RwLock::lock(const SchedGuard& guard, LockMode mode, Deadline deadline) {
    waiters.require_may_sleep(guard);
    const Thread& self = current_thread();
    if (!has_room_for(mode) || !may_pass_waiters(self))
        return waiters.sleep(guard, deadline, {.request = &mode});  // until let_waiters_in()
    let_in(self, mode);
    return Status::ok;
}

Status RwLock::unlock(const SchedGuard&, LockMode mode) {
    if (mode == LockMode::read && readers_ > 0)
        --readers_;
    else if (mode == LockMode::write && writer_ == current_thread().id)
        writer_ = nobody;
    else
        return Status::not_permitted;
    let_waiters_in();
    return Status::ok;
}

bool RwLock::has_room_for(LockMode mode) const {
    return writer_ == nobody && (mode == LockMode::read || readers_ == 0);
}

/// A new reader waits its turn even if there is room, or a stream of them would starve a writer.
/// But one that already reads must not queue behind a writer that is waiting for it.
bool RwLock::may_pass_waiters(const Thread& thread) const {
    return waiters.empty() || thread.priority > waiters.front()->priority ||
           is_reading(thread, *this);
}

void RwLock::let_in(const Thread& thread, LockMode mode) {
    if (mode == LockMode::read)
        ++readers_;
    else
        writer_ = thread.id;
}

/// From the head of the queue: one writer, or all the readers up to the next writer.
void RwLock::let_waiters_in() {
    while (!waiters.empty() && has_room_for(mode_of(*waiters.front()))) {
        const Thread& first = *waiters.wake_one();
        let_in(first, mode_of(first));
    }
}
