#include "objects/thin_semaphore.h"

#include "sched/notes.h"

using abi::UserSemaphore;

ThinSemaphore::ThinSemaphore(u32 units, u32 ceiling)
    : Semaphore{units, ceiling}, own_{.state = units, .first_units = units} {}

bool ThinSemaphore::share_with_user() {
    auto* shared = group->space->translate<UserSemaphore>(key, may_write);
    if (shared) abi::settle(*shared, key, units_, units_);
    is_thin_ = shared != nullptr;
    return is_thin_;
}

ThinSemaphore* ThinSemaphore::copy_for(Group& child) {
    auto* copy = make<ThinSemaphore>(own_.first_units, ceiling_);
    if (!copy) return nullptr;
    copy->key = key;
    copy->group = &child;
    copy->is_thin_ = is_thin_;
    copy->was_copied_ = was_copied_ = true;
    copy->units_ = value();
    copy->publish(copy->record());
    return copy;
}

Status ThinSemaphore::wait(const SchedGuard& guard, Deadline deadline) {
    UserSemaphore& shared = record();
    take_over(shared);
    const bool sleeps = units_ == 0 && reason_not_to_sleep(deadline) == Status::ok;
    const Status status = down(guard, deadline);
    if (sleeps) return status;  // whoever woke us has done the rest, and the semaphore may be gone
    if (status == Status::ok) note_taken(shared, current_thread());
    publish(shared);
    return status;
}

Status ThinSemaphore::post(const SchedGuard& guard) {
    UserSemaphore& shared = record();
    take_over(shared);
    if (units_ < ceiling_) {
        log_event(abi::EventType::up, *this, waiters.empty() ? units_ + 1 : 0);
        shared.taker = {};
        shared.giver = visit_by(current_thread());
    }
    Thread* first = waiters.front();
    const Status status = up(guard);
    if (first) note_taken(shared, *first);
    publish(shared);  // last, because whoever takes the unit may free the memory
    return status;
}

void ThinSemaphore::queue_changed() {
    if (plain_decides_ && waiters.empty()) publish(record());
}

/// A program may free or reuse the memory without a word to us, so we check both of its ends.
UserSemaphore& ThinSemaphore::record() {
    auto* shared = is_thin_ ? group->space->translate<UserSemaphore>(key, may_write) : nullptr;
    const bool is_intact =
        shared && shared->home == abi::home_mark(key) && shared->first_units == own_.first_units;
    return is_intact ? *shared : own_;
}

void ThinSemaphore::take_over(UserSemaphore& shared) {
    if (plain_decides_) return;
    units_ = __atomic_exchange_n(&shared.state, UserSemaphore::call_kernel, __ATOMIC_ACQ_REL) &
             max_units;
    plain_decides_ = true;
}

void ThinSemaphore::publish(UserSemaphore& shared) {
    plain_decides_ = !waiters.empty();
    if (!plain_decides_) __atomic_store_n(&shared.state, units_, __ATOMIC_RELEASE);
}

void ThinSemaphore::note_taken(UserSemaphore& shared, Thread& thread) {
    shared.taker = visit_by(thread);
    thread.held.may_have_unit |= own_.first_units == 1;
    if (tracing) log_thread_event(&thread, abi::EventType::down, this, units_);
}

u32 ThinSemaphore::value() {
    return plain_decides_ ? units_ : __atomic_load_n(&record().state, __ATOMIC_ACQUIRE) & max_units;
}

abi::Visit ThinSemaphore::taker() {
    return own_.first_units > 0 ? record().taker : abi::Visit{};
}

void ThinSemaphore::list_holders(Ledger& ledger) {
    if (Thread* thread = find_thread(taker().thread, group)) ledger.held_by(thread, 1);
}
