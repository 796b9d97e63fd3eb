#include "sync/condition.h"

/// No signal can fall between the unlock and the sleep, because we hold sched_lock through both.
Status Condition::wait(const SchedGuard& guard, Mutex& mutex, Deadline deadline) {
    waiters.require_may_sleep(guard);
    if (mutex.unlock(guard) != Status::ok) return Status::not_permitted;
    const Status status = sleep(guard, deadline);
    const Status relocked = mutex.lock(guard);
    return relocked == Status::ok ? status : relocked;
}

Status Condition::sleep(const SchedGuard& guard, Deadline deadline, i64 rank) {
    return waiters.sleep(guard, deadline, {.rank = rank});
}

u32 Condition::signal(const SchedGuard&) {
    return waiters.wake_one() ? 1 : 0;
}

u32 Condition::broadcast(const SchedGuard&) {
    return waiters.wake_all();
}
