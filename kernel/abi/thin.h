// What a POSIX semaphore and a condition keep in user memory, so that they need no system call
// while nobody waits. abi/locks.h has the same for locks.
#pragma once

#include "abi/types.h"

namespace abi {

/// Who did something, and where in the program.
struct alignas(8) Visit {
    u32 thread, site;
};

/// An object holds this for its own address. That tells it from zeros, from garbage, and from a
/// copy of another. The bits that no user's address has are a pattern that data seldom has.
constexpr u64 home_mark(u64 address) {
    return address | u64{0x9d53} << 48;
}

/// Lies over sem_t.
struct UserSemaphore {
    /// A thread waits. While this is set, only the kernel changes `state`.
    static constexpr u32 call_kernel = u32{1} << 31;

    u64 home;
    Visit taker;  // of a unit, if none has been given since
    Visit giver;  // of the last unit
    u32 state;    // the free units, or call_kernel
    u32 first_units;
};

/// Fills in a new semaphore. The mark comes last, because with it other threads may begin.
inline void settle(UserSemaphore& semaphore, u64 address, u32 first_units, u32 state) {
    semaphore.taker = semaphore.giver = {};
    semaphore.state = state;
    semaphore.first_units = first_units;
    __atomic_store_n(&semaphore.home, home_mark(address), __ATOMIC_RELEASE);
}

/// Lies over pthread_cond_t.
struct UserCondition {
    /// Added to `home` when a thread begins to wait.
    static constexpr u64 call_kernel = 1;

    i32 clock;
    u32 is_destroyed;
    u64 home;    // only the kernel puts the mark here, once it has found nobody waiting
    Visit lost;  // the last signal, if it did not go to the kernel
    i32 is_process_shared;
};

}  // namespace abi
