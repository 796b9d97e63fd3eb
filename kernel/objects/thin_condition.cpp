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
    current_thread().user.signals.away_from = key;
    return resume(guard, deadline, rank);
}

void ThinCondition::let_go(Thread& waiter) {
    waiter.user.signals.away_from = key;
    has_absent_ = true;
}

Status ThinCondition::resume(const SchedGuard& guard, Deadline deadline, i64 rank) {
    Thread& self = current_thread();
    if (self.user.signals.away_from != key) return Status::ok;
    self.user.signals.away_from = 0;
    if (reason_not_to_sleep(deadline) == Status::interrupted) let_go(self);
    return sleep(guard, deadline, rank);
}

u32 ThinCondition::wake_absent(u32 most) {
    u32 found = 0;
    for (const Group& each : all_groups) {
        for (Thread& thread : each.threads) {
            u64& away_from = thread.user.signals.away_from;
            if (away_from == key && (!group || group == &each) && found++ < most) away_from = 0;
        }
    }
    has_absent_ = found > most;
    return min(found, most);
}

u32 ThinCondition::wake(const SchedGuard& guard, bool all, bool may_mark) {
    u32 woken = all ? broadcast(guard) : signal(guard);
    if (has_absent_) woken += wake_absent(all ? ~u32{0} : 1 - woken);
    note_signal(*this, woken);
    // Memory that is neither fresh nor marked may be something else by now, so we leave it alone.
    UserCondition* shared = may_mark ? in_user_memory() : nullptr;
    if (shared && (shared->home == 0 || has_mark(*shared, key))) {
        shared->lost = {};
        set_mark(*shared, key, !waiters.empty() || has_absent_);
    }
    return woken;
}

Signal ThinCondition::last_signal() {
    const UserCondition* shared = marked();
    return shared && shared->lost.thread ? Signal{shared->lost, true} : label.last_signal;
}

/// Null if it is shared or crosses the end of a page, and then every signal comes here.
UserCondition* ThinCondition::in_user_memory() {
    return group ? group->space->translate<UserCondition>(key, may_write) : nullptr;
}

UserCondition* ThinCondition::marked() {
    UserCondition* shared = in_user_memory();
    return shared && has_mark(*shared, key) ? shared : nullptr;
}
