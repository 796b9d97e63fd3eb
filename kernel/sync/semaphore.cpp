#include "sync/semaphore.h"

Status Semaphore::down(const SchedGuard& guard, Deadline deadline) {
    waiters.require_may_sleep(guard);
    if (units_ == 0) return waiters.sleep(guard, deadline);  // up() hands its unit straight to us
    --units_;
    return Status::ok;
}

Status Semaphore::up(const SchedGuard&) {
    if (units_ >= ceiling_) return Status::overflow;
    if (waiters.empty())
        ++units_;
    else
        waiters.wake_one();  // the unit is never free, so nobody can overtake the waiter
    return Status::ok;
}
