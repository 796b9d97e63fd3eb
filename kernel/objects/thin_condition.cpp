#include "objects/thin_condition.h"

#include "sched/notes.h"

using abi::UserCondition;

namespace {

bool has_mark(const UserCondition& shared, u64 address) {
    return (shared.home & ~UserCondition::call_kernel) == abi::home_mark(address);
}

void set_mark(UserCondition& shared, u64 address, bool has_waiters) {
    const u64 mark = abi::home_mark(address) | (has_waiters ? UserCondition::call_kernel : 0);
    __atomic_store_n(&shared.home, mark, __ATOMIC_RELEASE);
}

}  // namespace

Status ThinCondition::release_and_sleep(const SchedGuard& guard, ThinMutex* mutex,
                                        Deadline deadline, i64 rank) {
    if (mutex && !waiters.empty() && mutex_key_ && mutex_key_ != mutex->key) return Status::invalid;
    // Before the release, so that the mutex's next holder brings its signal here.
    if (UserCondition* shared = marked()) set_mark(*shared, key, true);
    if (mutex && mutex->release(guard, LockMode::mutex) != Status::ok) return Status::not_permitted;
    mutex_key_ = mutex ? mutex->key : 0;
    return sleep(guard, deadline, rank);
}

u32 ThinCondition::wake(const SchedGuard& guard, bool all, bool may_mark) {
    const u32 woken = all ? broadcast(guard) : signal(guard);
    note_signal(*this, woken);
    // Memory that is neither fresh nor marked may be something else by now, so we leave it alone.
    UserCondition* shared = may_mark ? in_user_memory() : nullptr;
    if (shared && (shared->home == 0 || has_mark(*shared, key))) {
        shared->lost = {};
        set_mark(*shared, key, !waiters.empty());
    }
    return woken;
}

Signal ThinCondition::last_signal() {
    const UserCondition* shared = marked();
    return shared && shared->lost.thread ? Signal{shared->lost, true} : label.last_signal;
}

/// Null if it crosses the end of a page, and then every signal comes here.
UserCondition* ThinCondition::in_user_memory() {
    return group->space->translate<UserCondition>(key, may_write);
}

UserCondition* ThinCondition::marked() {
    UserCondition* shared = in_user_memory();
    return shared && has_mark(*shared, key) ? shared : nullptr;
}
