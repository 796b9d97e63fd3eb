#include "runtime/lock.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "runtime/checker.h"

namespace {

bool sees_kernel_always() {
    return checking || reports_lock_order || (features & abi::locks_in_kernel);
}

bool keeps_birthplaces() {
    if constexpr (checking) return checker::keeps_birthplaces();
    return true;
}

bool make_room_for_one() {
    if (self.held_capacity == 0) {
        self.block.held = self.first_held;
        self.held_capacity = sizeof self.first_held / sizeof self.first_held[0];
    }
    if (self.block.held_count == self.held_capacity) {
        auto* larger = static_cast<HeldLock*>(calloc(2 * self.held_capacity, sizeof(HeldLock)));
        if (!larger) return false;
        memcpy(larger, self.block.held, self.held_capacity * sizeof(HeldLock));
        HeldLock* smaller = self.block.held;
        self.block.held = larger;
        self.held_capacity *= 2;
        if (smaller != self.first_held) free(smaller);
    }
    self.fast_room = sees_kernel_always() ? 0 : self.held_capacity;
    return true;
}

void remove_entry(HeldLock& entry) {
    HeldLock* end = self.block.held + --self.block.held_count;
    for (HeldLock* at = &entry; at < end; ++at) *at = at[1];
    if (checking) *end = {};  // or equal states would differ
}

void require_usable(LockRef ref, Site site) {
    const bool is_garbage =
        ref.lock.type > PTHREAD_MUTEX_ADAPTIVE_NP || ref.lock.flags >= end_of_lock_flags;
    if (is_garbage) complain(Misuse::not_initialized, ref.key, site);
    if (ref.lock.flags & abi::destroyed) complain(Misuse::use_after_destroy, ref.key, site);
}

Request request_for(Call call, LockRef ref, LockMode mode, Deadline deadline, Site site) {
    return {call,
            site,
            ref.key,
            number_of(mode),
            deadline,
            ref.is_spinlock() ? key_of(&ref.lock) : 0,
            ref.lock.flags & abi::hands_off ? 0 : any_order};
}

/// To the Banker a claimed mutex is a pool of one unit, which is taken first.
i64 pass_gate(Call direction, const UserLock& lock, Deadline deadline, Site site) {
    const abi::PoolUnits unit{key_of(&lock.gate), 1};
    return waiting_call({direction, site, key_of(&unit), 1, deadline});
}

/// The priority ceiling protocol: run at the highest ceiling among the locks held and `wanted`.
/// Returns the thread's own priority.
i64 follow_ceilings(u32 wanted = 0, bool from_next_wait = false) {
    u32 highest = wanted;
    for (u32 i = 0; i < self.block.held_count; ++i) {
        const u32 ceiling = lock_of(self.block.held[i]).lock.ceiling;
        if (ceiling > highest) highest = ceiling;
    }
    return call({Call::set_ceiling, 0, highest, from_next_wait});
}

i64 take(LockRef ref, LockMode mode, Deadline deadline, Site site) {
    UserLock& lock = ref.lock;
    const bool is_claimed = lock.flags & abi::claimed;
    if (is_claimed) {
        const i64 result = pass_gate(Call::pool_request, lock, deadline, site);
        if (is(result, Status::not_permitted)) complain(Misuse::beyond_claim, ref.key, site);
        if (result < 0) return result;
        deadline = abi::never;
    }
    if (!sees_kernel_always() && !(lock.flags & abi::ranked)) {
        if (try_to_take(lock, mode)) return 0;
        if (deadline == abi::at_once && !abi::word::admits(state_of(lock), mode))
            return static_cast<i64>(Status::timed_out);
    }
    const i64 result = waiting_call(request_for(Call::lock, ref, mode, deadline, site));
    if (result < 0 && is_claimed) pass_gate(Call::pool_release, lock, 0, site);
    return result;
}

}  // namespace

HeldLock* find_held(u64 key) {
    for (u32 i = self.block.held_count; i-- > 0;)
        if (self.block.held[i].key == key) return &self.block.held[i];
    return nullptr;
}

bool is_out_of_rank(u32 rank, const HeldLock* given_up) {
    for (u32 i = 0; rank != 0 && i < self.block.held_count; ++i)
        if (&self.block.held[i] != given_up && self.block.held[i].rank >= rank) return true;
    return false;
}

LockRef lock_of(const HeldLock& held) {
    if (held.is_spinlock) return spinlock_at(reinterpret_cast<pthread_spinlock_t*>(held.key), 0);
    return reinterpret_cast<pthread_mutex_t*>(held.key);
}

int acquire_slowly(LockRef ref, LockMode mode, Deadline deadline, Site site) {
    UserLock& lock = ref.lock;
    const bool only_tries = deadline == abi::at_once;
    require_usable(ref, site);
    if (lock.born == 0 && keeps_birthplaces()) lock.born = site;
    if (!checking && lock.born != 0 && lock.type == PTHREAD_MUTEX_NORMAL && lock.flags == 0)
        __atomic_fetch_or(&lock.flags, plain, __ATOMIC_RELAXED);
    if (is_mine(lock)) {
        if (lock.type == PTHREAD_MUTEX_RECURSIVE)
            return lock.depth == ~u32{0} ? EAGAIN : (++lock.depth, 0);
        // A plain mutex goes on to wait for itself, and the detector explains it.
        if (lock.type == PTHREAD_MUTEX_ERRORCHECK || mode != LockMode::mutex)
            return only_tries ? EBUSY : EDEADLK;
    }
    const bool is_full = mode == LockMode::read && (state_of(lock) & too_many_readers);
    if (is_full || !make_room_for_one()) return EAGAIN;
    // Asking for a lock that will be refused can't be part of a deadlock.
    if (reports_lock_order && deadline == abi::never && !is_out_of_rank(lock.rank))
        note_order(ref, mode, site);

    const bool has_ceiling = lock.flags & abi::protects;
    const bool is_above = has_ceiling && follow_ceilings(lock.ceiling) > lock.ceiling;
    const i64 result = is_above ? -EINVAL : take(ref, mode, deadline, site);
    if (result < 0) {
        if (has_ceiling) follow_ceilings();
        return only_tries && is(result, Status::timed_out) ? EBUSY : error_of(result);
    }
    self.block.held[self.block.held_count] = {
        ref.key, site, mode, false, ref.is_spinlock(), static_cast<u16>(lock.rank)};
    ++self.block.held_count;
    return lock.flags & robust ? take_over_robust(ref, site) : 0;
}

void forget_held(LockRef ref, HeldLock& entry, Site site) {
    if (ref.lock.flags & abi::claimed) pass_gate(Call::pool_release, ref.lock, 0, site);
    remove_entry(entry);
    if (ref.lock.flags & abi::protects) follow_ceilings(0, true);  // the lock is still ours
}

int release_slowly(LockRef ref, Site site) {
    UserLock& lock = ref.lock;
    require_usable(ref, site);
    HeldLock* entry = find_held(ref.key);
    if (!entry || (entry->mode != LockMode::read && !is_mine(lock))) {
        if (checks_owner(lock)) return EPERM;
        const bool is_held = state_of(lock) & abi::word::holders;
        complain(is_held ? Misuse::unlock_not_owner : Misuse::unlock_not_locked, ref.key, site);
    }
    if (lock.depth > 0) {
        --lock.depth;
        return 0;
    }

    // The next holder may destroy the lock, so we read what we need before we let go.
    const u16 flags = lock.flags;
    const LockMode mode = entry->mode;
    if (flags & abi::claimed) pass_gate(Call::pool_release, lock, 0, site);
    if (sees_kernel_always() || !try_to_give(lock, mode))
        call(request_for(Call::unlock, ref, mode, 0, site));
    remove_entry(*entry);
    if (flags & abi::protects) follow_ceilings();
    return 0;
}

void initialize_lock(LockRef ref, u32 type, u16 flags, Site site) {
    const bool may_have_waiters =
        state_of(ref.lock) & (abi::word::call_kernel | abi::word::heir_awake);
    static constexpr Kind kinds[] = {Kind::mutex, Kind::rwlock};
    for (const Kind kind : kinds)
        if (may_have_waiters &&
            is(enter_kernel({Call::destroy, site, ref.key, number_of(kind)}), Status::busy))
            complain(Misuse::init_in_use, ref.key, site);
    while (HeldLock* stale = find_held(ref.key)) remove_entry(*stale);
    ref.lock = {.born = site, .type = type, .flags = flags};
}

int destroy_lock(LockRef ref, Site site) {
    if (checking) call({Call::destroy, site, ref.key, number_of(Kind::mutex)});
    const u64 state = state_of(ref.lock);
    if (state != 0 && checks_owner(ref.lock)) return EBUSY;
    if (state != 0) complain(Misuse::destroy_in_use, ref.key, site);
    if (ref.lock.flags & abi::claimed)
        enter_kernel({Call::destroy, site, key_of(&ref.lock.gate), number_of(Kind::pool)});
    ref.lock.flags |= abi::destroyed;
    return 0;
}
