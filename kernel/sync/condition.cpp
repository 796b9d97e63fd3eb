#include "sync/condition.h"

#include "sched/thread.h"

Status Condition::wait(const SchedGuard& guard, Mutex& mutex, Deadline deadline) {
    const Status status = release_and_sleep(guard, &mutex, deadline, 0);
    if (status != Status::not_permitted && status != Status::invalid) mutex.lock(guard);
    return status;
}

Status Condition::release_and_sleep(const SchedGuard& guard, Mutex* mutex, Deadline deadline,
                                    i64 rank) {
    waiters.require_may_sleep(guard);
    if (mutex) {
        if (!waiters.empty() && mutex_key_ && mutex_key_ != mutex->key) return Status::invalid;
        if (const Status status = mutex->unlock(guard); status != Status::ok) return status;
    }
    mutex_key_ = mutex ? mutex->key : 0;
    return waiters.sleep(guard, deadline, {rank, nullptr, false});
}

u32 Condition::signal(const SchedGuard&, u32 count) {
    u32 woken = 0;
    while (woken < count && waiters.wake_one()) ++woken;
    log_event(abi::EventType::signal, *this, woken);
    note_signal(woken);
    return woken;
}

Status Futex::wait_while(const SchedGuard& guard, u32 expected, Deadline deadline) {
    const auto* word = group->space->translate<Atomic<u32>>(key, may_read);
    if (!word) return Status::bad_address;
    return word->load() == expected ? waiters.sleep(guard, deadline) : Status::again;
}
