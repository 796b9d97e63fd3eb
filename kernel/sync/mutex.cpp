#include "sync/mutex.h"

#include "sched/scheduler.h"

Status Mutex::lock(const SchedGuard& guard, Deadline deadline) {
    waiters.require_may_sleep(guard);
    if (holder_ != nobody) return waiters.sleep(guard, deadline);  // unlock() makes us the holder
    holder_ = current_thread().id;
    return Status::ok;
}

/// The mutex goes straight to the first waiter and is never free in between. So no newcomer can
/// slip in, and the waiter need not test again when it wakes.
Status Mutex::unlock(const SchedGuard&) {
    if (holder_ != current_thread().id) return Status::not_permitted;
    const Thread* next = waiters.wake_one();
    holder_ = next ? next->id : nobody;
    update_inheritance();
    return Status::ok;
}

/// Priority inheritance. It is worked out again whenever the holder or the waiters change.
void Mutex::update_inheritance() {
    if (inherits) lend_priority(*this, waiters.empty() ? nullptr : find_thread(holder_, group));
}
