#include "sync/lock.h"

#include "sched/scheduler.h"

namespace word = abi::word;

bool all_locks_hand_off;

namespace {

constexpr u32 not_held = ~u32{0};

u32 find_held(const Thread& thread, u64 key, LockMode mode) {
    for (u32 i = thread.lock_count(); i-- > 0;)
        if (thread.lock_at(i).key == key && thread.lock_at(i).mode == mode) return i;
    return not_held;
}

}  // namespace

Lock::Lock(abi::Kind its_kind) : Resource{its_kind} {
    group = &kernel_group;
}

/// A program that unmaps a lock in use is left with a lock that only the kernel can see.
Atomic<u64>& Lock::state_word() {
    auto* word =
        group->space ? group->space->translate<Atomic<u64>>(user_address, may_write) : nullptr;
    return word ? *word : own_word_;
}

/// Closes the user's fast path, so that the word is ours alone until pass_on stores it.
u64 Lock::freeze() {
    return state_word().fetch_or(word::call_kernel);
}

bool Lock::hands_off() const {
    return all_locks_hand_off || (flags & (abi::hands_off | abi::inherits | abi::protects));
}

bool Lock::may_pass_waiters(u64 state) const {
    const u8 priority = current_thread().priority;
    const int first = waiters.empty() ? -1 : waiters.front()->priority;
    if (!heir_ || priority > heir_->priority) return priority > first;
    return priority == heir_->priority && priority >= first && word::may_overtake(state);
}

/// The others wait for the heir to have its turn, unless they outrank it.
bool Lock::has_waiter_to_serve() const {
    return !waiters.empty() && (!heir_ || waiters.front()->priority > heir_->priority);
}

Status Lock::acquire(const SchedGuard& guard, LockMode mode, Deadline deadline) {
    waiters.require_may_sleep(guard);
    Thread& self = current_thread();
    Request request{mode, false};
    u64 state = freeze();
    // A thread that already reads must not queue behind a writer that waits for it.
    bool may_pass = may_pass_waiters(state) ||
                    (mode == LockMode::read && find_held(self, key, mode) != not_held);

    while (!may_pass || !word::admits(state, mode)) {
        if (const Status refusal = reason_not_to_sleep(deadline); refusal != Status::ok) {
            pass_on(state);
            return refusal;
        }
        const Status status = waiters.sleep(guard, deadline, {0, &request, request.has_lost_once});
        if (status != Status::retry) return status;  // `ok` means that it was handed to us
        heir_ = nullptr;
        may_pass = request.has_lost_once = true;
        state = freeze() & ~word::overtakes;
    }
    if (heir_ && word::may_overtake(state)) state += word::one_overtake;
    pass_on(grant(state, self, mode));
    return Status::ok;
}

Status Lock::release(const SchedGuard&, LockMode mode, Thread& holder) {
    u64 state = freeze();
    const bool holds =
        mode == LockMode::read ? state & word::readers : (state & word::writer) == holder.id;
    if (holds) {
        state -= word::share(mode, holder.id);
        log_event(abi::EventType::release, *this, static_cast<u32>(mode));
        if (const u32 at = holder.is_user() ? not_held : find_held(holder, key, mode);
            at != not_held)
            holder.kept_locks.erase(at);
    }
    pass_on(state);
    return holds ? Status::ok : Status::not_permitted;
}

u64 Lock::grant(u64 state, Thread& thread, LockMode mode) {
    if (tracing) log_thread_event(&thread, abi::EventType::acquire, this, static_cast<u32>(mode));
    if (!thread.is_user()) thread.kept_locks.push_back({.key = key, .mode = mode});
    return state + word::share(mode, thread.id);
}

/// Lets in the waiters that the holders leave room for, and stores the word.
void Lock::pass_on(u64 state) {
    while (has_waiter_to_serve() && word::admits(state, mode_of(*waiters.front()))) {
        Thread& first = *waiters.front();
        if (hands_off() || request_of(first).has_lost_once || first.priority > 0) {
            waiters.wake(first);
            state = grant(state, first, mode_of(first));
        } else {
            waiters.wake(first, Status::retry);
            heir_ = &first;
        }
    }
    state &= heir_ ? word::holders | word::overtakes : word::holders;
    if (heir_) state |= word::heir_awake;
    if (has_waiter_to_serve()) state |= word::call_kernel;
    state_word().store(state);

    const bool lends = lends_priority() && !waiters.empty();
    if (lends || borrower) lend_priority(*this, lends ? living_writer(state) : nullptr);
}

Lock::Request& Lock::request_of(const Thread& waiter) {
    return *static_cast<Request*>(waiter.wait.request);
}

LockMode Lock::mode_of(const Thread& waiter) {
    return request_of(waiter).mode;
}

Thread* Lock::writer_in(u64 state) {
    return find_thread(*group, state & word::writer);
}

Thread* Lock::living_writer(u64 state) {
    Thread* thread = writer_in(state);
    return thread && thread->state != ThreadState::exited ? thread : nullptr;
}

/// A writer does not stay ahead if it has a deadline, or owes its place to a waiter that has one.
bool Lock::keeps_out(const Thread& ahead, const Thread& reader) {
    if (mode_of(ahead) == LockMode::read || ahead.is_live()) return false;
    const u8 lasting = lasting_priority(ahead);
    return lasting == ahead.priority || lasting > reader.priority;
}

/// A reader behind a writer gets in only when that writer can, so it needs as much as the writer.
void Lock::list_wants(const Thread& waiter, Ledger& ledger) {
    bool needs_all = mode_of(waiter) != LockMode::read;
    for (const Thread* at = &waiter; !needs_all && (at = waiters.threads().before(*at));)
        needs_all = keeps_out(*at, waiter);
    ledger.wants(*this, needs_all ? everything : 1);
}

/// While the heir is awake, other CPUs take and release the lock without the kernel. So the word is
/// read once: a writer that it names is then either live, or still the holder.
void Lock::list_holders(Ledger& ledger) {
    const u64 state = state_word().load();
    if (state & word::writer) return ledger.held_by(writer_in(state), everything);
    if (!(state & word::readers)) return;
    for (Thread& thread : group->threads)
        if (!thread.is_live() && find_held(thread, key, LockMode::read) != not_held)
            ledger.held_by(&thread, 1);
}

Prospect Lock::prospect(const Thread&) {
    const u64 state = state_word().load();
    if (state & word::readers) return {Prospect::unclear};
    if (!(state & word::writer)) return {Prospect::yes};
    return {Prospect::if_holder_does, writer_in(state)};
}
