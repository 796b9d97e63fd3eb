#include "objects/thin_lock.h"

#include "sched/held_locks.h"
#include "sched/notes.h"

namespace word = abi::word;

bool all_locks_hand_off;

namespace {

Holders holders_in(u64 state) {
    return {static_cast<u32>(state & word::writer),
            static_cast<u32>((state & word::readers) / word::one_reader)};
}

u64 state_for(Holders holders) {
    return holders.writer | holders.readers * word::one_reader;
}

bool is_among_holders(u64 state, LockMode mode) {
    return mode == LockMode::read ? state & word::readers
                                  : (state & word::writer) == current_thread().id;
}

}  // namespace

// ---- The two plain locks ----

template <>
Status ThinMutex::lock_plain(const SchedGuard& guard, LockMode, Deadline deadline) {
    return lock(guard, deadline);
}

template <>
Status ThinRwLock::lock_plain(const SchedGuard& guard, LockMode mode, Deadline deadline) {
    return lock(guard, mode, deadline);
}

template <>
Status ThinMutex::unlock_plain(const SchedGuard& guard, LockMode) {
    return unlock(guard);
}

template <>
Status ThinRwLock::unlock_plain(const SchedGuard& guard, LockMode mode) {
    return unlock(guard, mode);
}

template <>
bool ThinMutex::plain_lets_in(LockMode) {
    return holder_ == nobody;
}

template <>
bool ThinRwLock::plain_lets_in(LockMode mode) {
    return has_room_for(mode) && may_pass_waiters(current_thread());
}

template <>
void ThinMutex::set_holders(u64 state) {
    holder_ = holders_in(state).writer;
}

template <>
void ThinRwLock::set_holders(u64 state) {
    writer_ = holders_in(state).writer;
    readers_ = holders_in(state).readers;
}

/// A mutex that is lending priority must not forget it, whatever the program writes.
template <>
void ThinMutex::set_flags(u16 flags) {
    inherits = borrower || (flags & abi::inherits);
    hands_off_ = inherits || (flags & (abi::hands_off | abi::protects));
}

template <>
void ThinRwLock::set_flags(u16 flags) {
    hands_off_ = flags & abi::hands_off;
}

// ---- The word ----

template <typename Plain>
Status ThinLock<Plain>::acquire(const SchedGuard& guard, LockMode mode, Deadline deadline) {
    waiters.require_may_sleep(guard);
    if (heir_ && overtake(mode)) return Status::ok;
    take_over();
    const bool sleeps = !plain_lets_in(mode) && reason_not_to_sleep(deadline) == Status::ok;
    const Status status = lock_plain(guard, mode, deadline);
    if (status == Status::retry) return claim_as_heir(guard, mode, deadline);
    if (sleeps) return status;  // whoever woke us has done the rest, and the lock may be gone
    if (status == Status::ok) note_acquired(current_thread(), mode);
    publish();
    return status;
}

template <typename Plain>
Status ThinLock<Plain>::release(const SchedGuard& guard, LockMode mode) {
    if (heir_) return release_before_heir(mode);
    take_over();
    const u64 state = state_for(Plain::holders());
    if (is_among_holders(state, mode)) note_released(mode);
    const bool leaves_it_free = state == word::share(mode, current_thread().id);
    if (leaves_it_free) choose_heir(0);
    const Status status = unlock_plain(guard, mode);
    if (heir_)
        reopen_word(0);
    else
        publish();
    return status;
}

template <typename Plain>
void ThinLock<Plain>::queue_changed() {
    if (heir_) return publish();
    take_over();
    const u64 state = state_for(Plain::holders());
    choose_heir(state);  // a reader that can now join the readers
    if (heir_) {
        set_holders(heir_->id);
        waiters.wake(*heir_);
        return reopen_word(state);
    }
    Plain::queue_changed();
    publish();
}

template <typename Plain>
Holders ThinLock<Plain>::holders() {
    return plain_decides_ && !heir_ ? Plain::holders() : holders_in(state_word().load());
}

template <typename Plain>
void ThinLock<Plain>::list_holders(Ledger& ledger) {
    Plain::list_holders(ledger);
    if (lost_readers > 0 && holders().readers >= lost_readers)
        ledger.held_by(nullptr, lost_readers);
}

/// A program that unmaps a lock in use is left with a lock that only the kernel can see.
template <typename Plain>
Atomic<u64>& ThinLock<Plain>::state_word() {
    auto* in_user =
        object_at<Atomic<u64>>(this->group ? this->group->space : nullptr, user_address);
    return in_user ? *in_user : own_word_;
}

/// Sends every thread to the kernel, so that the word is ours alone until we store it.
template <typename Plain>
u64 ThinLock<Plain>::close_word() {
    return state_word().fetch_or(word::call_kernel);
}

template <typename Plain>
void ThinLock<Plain>::take_over() {
    if (!plain_decides_) set_holders(close_word());
    plain_decides_ = true;
}

/// Writes what the plain lock has decided into the word, and opens it if nobody waits.
template <typename Plain>
void ThinLock<Plain>::publish() {
    if (heir_) return reopen_word(close_word());
    plain_decides_ = !waiters.empty();
    const u64 state = state_for(Plain::holders()) & word::holders;
    state_word().store(state | (plain_decides_ ? word::call_kernel : 0));
}

// ---- The heir ----

/// Makes the first waiter the heir, if these holders leave room for it. One that goes ahead of its
/// equals has been an heir already, and lost.
template <typename Plain>
void ThinLock<Plain>::choose_heir(u64 state) {
    Thread* first = waiters.front();
    if (!first || first->priority > 0 || first->wait.options.ahead_of_equals) return;
    if (hands_off_ || all_locks_hand_off || !word::admits(state, Plain::mode_of(*first))) return;
    heir_ = first;
    first->wait.result = Status::retry;
    // Even a reader gets the plain lock to itself, so that those behind it sleep on.
    if (this->kind == abi::Kind::rwlock)
        *static_cast<LockMode*>(first->wait.options.request) = LockMode::write;
}

template <typename Plain>
bool ThinLock<Plain>::has_waiter_above_heir() const {
    return !waiters.empty() && waiters.front()->priority > heir_->priority;
}

/// The runtime mostly does this by itself. A thread above the heir needs no allowance.
template <typename Plain>
bool ThinLock<Plain>::overtake(LockMode mode) {
    Thread& self = current_thread();
    u64 state = close_word();
    const int first = waiters.empty() ? -1 : waiters.front()->priority;
    const bool is_above = self.priority > heir_->priority && self.priority > first;
    const bool is_equal = self.priority == heir_->priority && self.priority >= first;
    const bool overtakes =
        word::admits(state, mode) &&
        (is_above || (is_equal && word::may_overtake(state)) || is_reading(self, *this));
    if (overtakes) {
        state += word::share(mode, self.id) + (word::may_overtake(state) ? word::one_overtake : 0);
        note_acquired(self, mode);
    }
    reopen_word(state);
    return overtakes;
}

template <typename Plain>
Status ThinLock<Plain>::release_before_heir(LockMode mode) {
    const u64 state = close_word();
    const bool holds = is_among_holders(state, mode);
    if (holds) note_released(mode);
    reopen_word(holds ? state - word::share(mode, current_thread().id) : state);
    return holds ? Status::ok : Status::not_permitted;
}

/// A waiter above the heir does not wait for the heir to get a CPU: it overtakes too.
template <typename Plain>
void ThinLock<Plain>::reopen_word(u64 state) {
    while (has_waiter_above_heir() && word::admits(state, Plain::mode_of(*waiters.front()))) {
        const Thread& first = *waiters.wake_one();
        state += word::share(Plain::mode_of(first), first.id);
    }
    state = (state & (word::holders | word::overtakes)) | word::heir_awake;
    state_word().store(state | (has_waiter_above_heir() ? word::call_kernel : 0));
}

template <typename Plain>
Status ThinLock<Plain>::claim_as_heir(const SchedGuard& guard, LockMode mode, Deadline deadline) {
    heir_ = nullptr;
    const u64 state = close_word() & word::holders;
    if (word::admits(state, mode)) {
        set_holders(state + word::share(mode, current_thread().id));
        note_acquired(current_thread(), mode);
        queue_changed();
        return Status::ok;
    }
    set_holders(state);
    if (reason_not_to_sleep(deadline) != Status::ok) queue_changed();  // as when any gives up
    return waiters.sleep(guard, deadline, {.request = &mode, .ahead_of_equals = true});
}

// ---- The books ----

template <typename Plain>
void ThinLock<Plain>::note_acquired(Thread& thread, LockMode mode) {
    if (tracing) log_thread_event(&thread, abi::EventType::acquire, this, static_cast<u32>(mode));
    list_lock(thread, *this, mode);
}

template <typename Plain>
void ThinLock<Plain>::note_released(LockMode mode) {
    log_event(abi::EventType::release, *this, static_cast<u32>(mode));
    unlist_lock(current_thread(), *this, mode);
}

template class ThinLock<Mutex>;
template class ThinLock<RwLock>;
