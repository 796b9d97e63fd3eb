// pthread_spin_*. A waiter spins briefly and then sleeps as on a mutex: an emulated CPU that spins
// may be keeping the holder off the host's core, and a sleeper is one that the detector can see.
//
// A pthread_spinlock_t has room for a number only, so it holds an index into a table of locks. That
// table is one process's, so in shared memory a spinlock is a semaphore of one unit.
#include <errno.h>

#include "runtime/lock.h"
#include "runtime/unix.h"

namespace {

constexpr int spins = 200;

/// In use, an entry's `gate` is the address of its spinlock. Entry 0 is never used.
UserLock table[abi::max_objects + 1];
u32 next_to_try;

bool is_entry_of(int index, pthread_spinlock_t* spinlock) {
    return index > 0 && index <= static_cast<int>(abi::max_objects) &&
           table[index].gate == key_of(spinlock);
}

constexpr int in_shared_memory = -1;

Request for_semaphore(Call call, pthread_spinlock_t* spinlock, Site site, u64 b = 0, u64 c = 0,
                      u64 d = 0) {
    return {call, site, key_of(spinlock), b, c, d};
}

/// Returns false, having done nothing, unless it lies in shared memory.
bool share(pthread_spinlock_t* spinlock, Site site) {
    constexpr u64 kind = static_cast<u64>(Kind::semaphore);
    const bool is_shared =
        enter_kernel(for_semaphore(Call::create, spinlock, site, kind, 1, 1)) == abi::made_shared;
    if (is_shared)
        *spinlock = in_shared_memory;
    else
        enter_kernel(for_semaphore(Call::destroy, spinlock, site, kind));
    return is_shared;
}

/// Returns 0 if the table is full.
int claim_entry(pthread_spinlock_t* spinlock, Site site) {
    for (u32 tries = 0; tries < abi::max_objects; ++tries) {
        // Under the checker a count of the locks that have ever been made would tell states apart.
        const u32 turn = checking ? tries : __atomic_fetch_add(&next_to_try, 1, __ATOMIC_RELAXED);
        const u32 index = turn % abi::max_objects + 1;
        u64 unused = 0;
        if (__atomic_compare_exchange_n(&table[index].gate, &unused, key_of(spinlock), false,
                                        __ATOMIC_ACQUIRE, __ATOMIC_RELAXED)) {
            table[index] = {.born = site, .gate = key_of(spinlock)};
            return static_cast<int>(index);
        }
    }
    return 0;
}

}  // namespace

LockRef spinlock_at(pthread_spinlock_t* spinlock, Site site) {
    const int index = *spinlock;
    if (!is_entry_of(index, spinlock)) complain(Misuse::not_initialized, key_of(spinlock), site);
    return {table[index], spinlock};
}

extern "C" {

int __wrap_pthread_spin_init(pthread_spinlock_t* spinlock, int is_shared) {
    // Linux's work between processes whatever they were told. But a trace would show the attempt.
    is_shared |= !checking && !(features & abi::locks_in_kernel);
    if (is_shared && (habits() & abi::forks || features & abi::shares_console) &&
        share(spinlock, caller()))
        return 0;
    if (is_entry_of(*spinlock, spinlock))
        __atomic_store_n(&table[*spinlock].gate, 0, __ATOMIC_RELEASE);
    const int index = claim_entry(spinlock, caller());
    *spinlock = index;
    return index ? 0 : EAGAIN;
}

int __wrap_pthread_spin_destroy(pthread_spinlock_t* spinlock) {
    const Site site = caller();
    if (*spinlock == in_shared_memory) {
        *spinlock = 0;
        return 0;
    }
    const LockRef ref = spinlock_at(spinlock, site);
    destroy_lock(ref, site);
    __atomic_store_n(&ref.lock.gate, 0, __ATOMIC_RELEASE);
    return 0;
}

int __wrap_pthread_spin_lock(pthread_spinlock_t* spinlock) {
    const Site site = caller();
    if (*spinlock == in_shared_memory)
        return error_of(waiting_call(for_semaphore(Call::down, spinlock, site, 0, abi::never)));
    const LockRef ref = spinlock_at(spinlock, site);
    if (!checking && state_of(ref.lock) != 0) {
        if (features & abi::locks_in_kernel)
            call({Call::spin, site, ref.key, number_of(Kind::mutex)});
        for (int i = 0; i < spins && state_of(ref.lock) != 0; ++i) continue;
    }
    return acquire_slowly(ref, LockMode::mutex, abi::never, site);
}

int __wrap_pthread_spin_trylock(pthread_spinlock_t* spinlock) {
    const Site site = caller();
    if (*spinlock == in_shared_memory)
        return call(for_semaphore(Call::down, spinlock, site)) < 0 ? EBUSY : 0;
    return acquire_slowly(spinlock_at(spinlock, site), LockMode::mutex, abi::at_once, site);
}

int __wrap_pthread_spin_unlock(pthread_spinlock_t* spinlock) {
    const Site site = caller();
    if (*spinlock == in_shared_memory)
        return call(for_semaphore(Call::up, spinlock, site)) < 0 ? EPERM : 0;
    return release_slowly(spinlock_at(spinlock, site), site);
}

}  // extern "C"
