// pthread_mutex_*, pthread_rwlock_* and Baton's additions to them.
#include <baton/calls.h>
#include <errno.h>

#include "runtime/lock.h"

#define FAST_PATH [[gnu::section(".text.fast_path")]]  // see program.ld

namespace {

/// POSIX lets a lock that is free be taken without a look at the time.
int acquire_by(LockRef ref, LockMode mode, clockid_t clock, const timespec* time, Site site) {
    if (!can_wait_by(clock)) return EINVAL;
    Deadline deadline = 0;
    if (to_deadline(clock, time, deadline)) return acquire(ref, mode, deadline, site);
    const int error = acquire(ref, mode, abi::at_once, site);
    return error == EBUSY ? EINVAL : error;
}

// The next two are reached by a jump, so the caller that they see is still the program.

[[gnu::noinline]] int lock_with_site(LockRef ref, LockMode mode) {
    return acquire(ref, mode, abi::never, caller());
}

[[gnu::noinline]] int unlock_with_site(LockRef ref) {
    return release_slowly(ref, caller());
}

/// A call straight from the user's own code needs no stack frame to find its site.
[[gnu::always_inline]] inline int lock(LockRef ref, LockMode mode) {
    const u64 site = key_of(__builtin_return_address(0));
    if (is_program_code(site) && acquire_quickly(ref, mode, site)) [[likely]]
        return 0;
    return lock_with_site(ref, mode);
}

int add_flags(pthread_mutex_t* mutex, u16 flags) {
    __atomic_fetch_or(&LockRef{mutex}.lock.flags, flags, __ATOMIC_RELEASE);
    return 0;
}

}  // namespace

int init_mutex(pthread_mutex_t* mutex, const pthread_mutexattr_t* attributes, Site site) {
    int type = PTHREAD_MUTEX_NORMAL, protocol = PTHREAD_PRIO_NONE, ceiling = 0, is_robust = 0,
        is_shared = 0;
    if (attributes) {
        pthread_mutexattr_gettype(attributes, &type);
        pthread_mutexattr_getprotocol(attributes, &protocol);
        pthread_mutexattr_getrobust(attributes, &is_robust);
        pthread_mutexattr_getpshared(attributes, &is_shared);
        if (protocol == PTHREAD_PRIO_PROTECT)
            pthread_mutexattr_getprioceiling(attributes, &ceiling);
    }
    const u16 flags = protocol == PTHREAD_PRIO_INHERIT   ? abi::inherits
                      : protocol == PTHREAD_PRIO_PROTECT ? abi::protects
                                                         : 0;
    initialize_lock(mutex, type,
                    flags | (is_robust ? robust : 0) | (is_shared ? process_shared : 0), site);
    LockRef{mutex}.lock.ceiling = ceiling;
    return 0;
}

extern "C" {

int __wrap_pthread_mutex_init(pthread_mutex_t* mutex, const pthread_mutexattr_t* attributes) {
    return init_mutex(mutex, attributes, caller());
}

int __wrap_pthread_mutex_destroy(pthread_mutex_t* mutex) {
    return destroy_lock(mutex, caller());
}

FAST_PATH int __wrap_pthread_mutex_lock(pthread_mutex_t* mutex) {
    return lock(mutex, LockMode::mutex);
}

int __wrap_pthread_mutex_trylock(pthread_mutex_t* mutex) {
    return acquire(mutex, LockMode::mutex, abi::at_once, caller());
}

int __wrap_pthread_mutex_timedlock(pthread_mutex_t* mutex, const timespec* time) {
    return acquire_by(mutex, LockMode::mutex, CLOCK_REALTIME, time, caller());
}

int __wrap_pthread_mutex_clocklock(pthread_mutex_t* mutex, clockid_t clock, const timespec* time) {
    return acquire_by(mutex, LockMode::mutex, clock, time, caller());
}

FAST_PATH int __wrap_pthread_mutex_unlock(pthread_mutex_t* mutex) {
    return release_quickly(mutex) ? 0 : unlock_with_site(mutex);
}

int __wrap_pthread_mutex_getprioceiling(pthread_mutex_t* mutex, int* ceiling) {
    const UserLock& lock = LockRef{mutex}.lock;
    if (!(lock.flags & abi::protects)) return EINVAL;
    *ceiling = lock.ceiling;
    return 0;
}

int __wrap_pthread_mutex_setprioceiling(pthread_mutex_t* mutex, int ceiling, int* before) {
    UserLock& lock = LockRef{mutex}.lock;
    const bool is_priority = ceiling >= 1 && ceiling <= static_cast<int>(abi::max_priority);
    if (!(lock.flags & abi::protects) || !is_priority) return EINVAL;
    const int old = __atomic_exchange_n(&lock.ceiling, ceiling, __ATOMIC_RELAXED);
    if (before) *before = old;
    return 0;
}

int __wrap_pthread_rwlock_init(pthread_rwlock_t* rwlock, const pthread_rwlockattr_t* attributes) {
    int is_shared = 0;
    if (attributes) pthread_rwlockattr_getpshared(attributes, &is_shared);
    initialize_lock(rwlock, 0, is_shared ? process_shared : 0, caller());
    return 0;
}

int __wrap_pthread_rwlock_destroy(pthread_rwlock_t* rwlock) {
    return destroy_lock(rwlock, caller());
}

FAST_PATH int __wrap_pthread_rwlock_rdlock(pthread_rwlock_t* rwlock) {
    return lock(rwlock, LockMode::read);
}

FAST_PATH int __wrap_pthread_rwlock_wrlock(pthread_rwlock_t* rwlock) {
    return lock(rwlock, LockMode::write);
}

int __wrap_pthread_rwlock_tryrdlock(pthread_rwlock_t* rwlock) {
    return acquire(rwlock, LockMode::read, abi::at_once, caller());
}

int __wrap_pthread_rwlock_trywrlock(pthread_rwlock_t* rwlock) {
    return acquire(rwlock, LockMode::write, abi::at_once, caller());
}

int __wrap_pthread_rwlock_timedrdlock(pthread_rwlock_t* rwlock, const timespec* time) {
    return acquire_by(rwlock, LockMode::read, CLOCK_REALTIME, time, caller());
}

int __wrap_pthread_rwlock_timedwrlock(pthread_rwlock_t* rwlock, const timespec* time) {
    return acquire_by(rwlock, LockMode::write, CLOCK_REALTIME, time, caller());
}

int __wrap_pthread_rwlock_clockrdlock(pthread_rwlock_t* rwlock, clockid_t clock,
                                      const timespec* time) {
    return acquire_by(rwlock, LockMode::read, clock, time, caller());
}

int __wrap_pthread_rwlock_clockwrlock(pthread_rwlock_t* rwlock, clockid_t clock,
                                      const timespec* time) {
    return acquire_by(rwlock, LockMode::write, clock, time, caller());
}

FAST_PATH int __wrap_pthread_rwlock_unlock(pthread_rwlock_t* rwlock) {
    return release_quickly(rwlock, true) ? 0 : unlock_with_site(rwlock);
}

int baton_mutex_set_fifo(pthread_mutex_t* mutex) {
    return add_flags(mutex, abi::hands_off);
}

int baton_mutex_set_rank(pthread_mutex_t* mutex, unsigned rank) {
    if (rank == 0 || rank > 0xffff) return EINVAL;
    LockRef{mutex}.lock.rank = rank;
    return add_flags(mutex, abi::ranked);
}

int baton_mutex_claim(pthread_mutex_t* mutex) {
    if (!(features & abi::avoids_deadlock)) return 0;
    const Site site = caller();
    UserLock& lock = LockRef{mutex}.lock;
    // The first claimant makes the pool: `gate` goes from 0 to 1 while it does, and then to 2.
    u64 unmade = 0;
    if (__atomic_compare_exchange_n(&lock.gate, &unmade, 1, false, __ATOMIC_ACQUIRE,
                                    __ATOMIC_ACQUIRE)) {
        const i64 made =
            enter_kernel({Call::create, site, key_of(&lock.gate), number_of(Kind::pool), 1, 1});
        if (made == 0) add_flags(mutex, abi::claimed);
        __atomic_store_n(&lock.gate, 2, __ATOMIC_RELEASE);
    }
    while (__atomic_load_n(&lock.gate, __ATOMIC_ACQUIRE) == 1) nap();
    const abi::PoolUnits unit{key_of(&lock.gate), 1};
    return error_of(call({Call::pool_claim, site, key_of(&unit), 1}));
}

/// Waits for one and tries the rest. After a failure it lets go, and waits for the one that failed.
int baton_mutex_lock_all(pthread_mutex_t* const mutexes[], size_t count) {
    const Site site = caller();
    for (size_t i = 0; i < count; ++i)
        for (size_t j = 0; j < i; ++j)
            if (mutexes[i] == mutexes[j]) return EINVAL;
    for (size_t first = 0;;) {
        size_t taken = 0;
        int error = 0;
        while (taken < count && error == 0) {
            const Deadline deadline = taken == 0 ? abi::never : abi::at_once;
            error =
                acquire_slowly(mutexes[(first + taken) % count], LockMode::mutex, deadline, site);
            taken += error == 0;
        }
        if (error == 0) return 0;
        for (size_t i = taken; i-- > 0;) release_slowly(mutexes[(first + i) % count], site);
        if (error != EBUSY) return error;
        first = (first + taken) % count;
    }
}

}  // extern "C"
