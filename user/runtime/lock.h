// Mutexes and readers-writer locks, from the user's side. With no contention a lock is one
// compare-and-swap on the word in abi/locks.h; everything else is kernel/objects/thin_lock.h.
#pragma once

#include "runtime/self.h"

using abi::HeldLock;
using abi::LockMode;
using abi::UserLock;

/// A lock, and the address that the program knows it by.
struct LockRef {
    LockRef(UserLock& its_lock, const volatile void* address)
        : lock{its_lock}, key{key_of(address)} {}
    LockRef(pthread_mutex_t* mutex) : LockRef{*reinterpret_cast<UserLock*>(mutex), mutex} {}
    LockRef(pthread_rwlock_t* rwlock) : LockRef{*reinterpret_cast<UserLock*>(rwlock), rwlock} {}

    bool is_spinlock() const { return key != key_of(&lock); }

    UserLock& lock;
    u64 key;
};
static_assert(sizeof(UserLock) <= sizeof(pthread_mutex_t));

using enum abi::LockFlags;

/// Whether POSIX wants EPERM from a thread that gives it up without holding it.
inline bool checks_owner(const UserLock& lock) {
    return lock.type == PTHREAD_MUTEX_ERRORCHECK || lock.type == PTHREAD_MUTEX_RECURSIVE ||
           (lock.flags & robust);
}

/// The top bit of the count.
constexpr u64 too_many_readers = abi::word::readers & ~(abi::word::readers >> 1);

inline u64 state_of(const UserLock& lock) {
    return __atomic_load_n(&lock.state, __ATOMIC_RELAXED);
}

inline bool is_mine(const UserLock& lock) {
    return (state_of(lock) & abi::word::writer) == self.block.id;
}

[[gnu::always_inline]] inline bool try_to_take(UserLock& lock, LockMode mode) {
    namespace word = abi::word;
    const u64 in_the_way = (mode == LockMode::read ? word::writer : word::holders) |
                           word::call_kernel | word::max_overtakes * word::one_overtake;
    u64 state = state_of(lock);
    if (state & (in_the_way | too_many_readers)) return false;
    const u64 taken = state + word::share(mode, self.block.id) +
                      (state & word::heir_awake) * (word::one_overtake / word::heir_awake);
    return __atomic_compare_exchange_n(&lock.state, &state, taken, false, __ATOMIC_ACQUIRE,
                                       __ATOMIC_RELAXED);
}

[[gnu::always_inline]] inline bool try_to_give(UserLock& lock, LockMode mode) {
    namespace word = abi::word;
    u64 state = state_of(lock);
    const u64 rest = state - word::share(mode, self.block.id);
    if (rest & (word::call_kernel | word::writer)) return false;  // or we are not the writer
    return __atomic_compare_exchange_n(&lock.state, &state, rest, false, __ATOMIC_RELEASE,
                                       __ATOMIC_RELAXED);
}

// These handle every case, and return 0 or an error number.
int acquire_slowly(LockRef ref, LockMode mode, Deadline deadline, Site site);
int release_slowly(LockRef ref, Site site);

/// Returns false, having done nothing, unless it is the plain case. In QEMU every load and store
/// counts, so this and release_quickly are written to make few.
[[gnu::always_inline]] inline bool acquire_quickly(LockRef ref, LockMode mode, Site site) {
    const u32 count = self.block.held_count;
    if (count >= self.fast_room || ref.lock.flags != plain || !try_to_take(ref.lock, mode))
        return false;
    const u64 entry[] = {ref.key, site | number_of(mode) << 32};
    __builtin_memcpy(&self.block.held[count], entry, sizeof entry);
    self.block.held_count = count + 1;
    return true;
}
static_assert(offsetof(HeldLock, mode) == 12 && sizeof(HeldLock) == 16);

[[gnu::always_inline]] inline int acquire(LockRef ref, LockMode mode, Deadline deadline,
                                          Site site) {
    return acquire_quickly(ref, mode, site) ? 0 : acquire_slowly(ref, mode, deadline, site);
}

/// Likewise. The plain case is the lock that was taken last.
[[gnu::always_inline]] inline bool release_quickly(LockRef ref, bool may_be_reader = false) {
    const u32 last = self.block.held_count - 1;
    if (last >= self.fast_room || ref.lock.flags != plain) return false;
    const HeldLock& held = self.block.held[last];
    const LockMode mode = may_be_reader ? held.mode : LockMode::mutex;
    if (held.key != ref.key || !try_to_give(ref.lock, mode)) return false;
    self.block.held_count = last;
    return true;
}

void initialize_lock(LockRef ref, u32 type, u16 flags, Site site);
int destroy_lock(LockRef ref, Site site);

/// The caller's entry for the lock, or null.
HeldLock* find_held(u64 key);
/// Whether the kernel would refuse the caller a lock of this rank.
bool is_out_of_rank(u32 rank, const HeldLock* given_up = nullptr);
/// The bookkeeping for giving a lock up, for a caller that then has the kernel release it.
void forget_held(LockRef ref, HeldLock& entry, Site site);
LockRef lock_of(const HeldLock& held);
LockRef spinlock_at(pthread_spinlock_t* spinlock, Site site);

/// The result of locking a robust mutex that the caller has just taken.
int take_over_robust(LockRef ref, Site site);
/// For a thread that is ending.
void abandon_robust_mutexes();

/// For `--lock-order`: the caller is about to wait for this lock, holding what it holds.
void note_order(LockRef ref, LockMode mode, Site site);
/// In the child of a fork, whose locks must not get the same numbers as its parent's.
void start_lock_order_anew();

int init_mutex(pthread_mutex_t* mutex, const pthread_mutexattr_t* attributes, Site site);
int wait_on_condition(pthread_cond_t* condition, pthread_mutex_t* mutex, Deadline deadline,
                      Site site);
/// Sleeps on any address. The request's site, key, deadline, rank and flags are the caller's.
int sleep_unlocking(Request request, pthread_mutex_t* mutex);
