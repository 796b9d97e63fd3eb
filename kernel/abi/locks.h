// What a lock and a thread keep in user memory. An uncontended lock never enters the kernel, so
// this is all that the kernel has to go by when it names the holders.
#pragma once

#include "abi/types.h"

namespace abi {

enum class LockMode : u8 { mutex, write, read };

/// The state of a mutex or a readers-writer lock, in one word.
namespace word {
constexpr u64 writer = 0xffff'ffff;  // the thread that holds it alone, or 0
constexpr u64 one_reader = u64{1} << 32;
constexpr u64 readers = 0xffff * one_reader;
constexpr u64 holders = writer | readers;
/// A waiter has been woken and has not yet run. Whoever takes the lock now overtakes it.
constexpr u64 heir_awake = u64{1} << 48;
constexpr u64 one_overtake = u64{1} << 49;
constexpr u64 overtakes = 0xfff * one_overtake;
/// A thread may have to be woken. While this is set, only the kernel changes the word.
constexpr u64 call_kernel = u64{1} << 63;

/// How many times the first waiter can be overtaken. A power of two, so that one bit tells.
constexpr u64 max_overtakes = 1024;

/// Whether the holders leave room for one more in this mode.
constexpr bool admits(u64 state, LockMode mode) {
    return (state & (mode == LockMode::read ? writer : holders)) == 0;
}

constexpr bool may_overtake(u64 state) {
    return (state & max_overtakes * one_overtake) == 0;
}

/// What a holder adds to the word.
constexpr u64 share(LockMode mode, u32 thread) {
    return mode == LockMode::read ? one_reader : thread;
}
}  // namespace word

enum LockFlags : u16 {
    hands_off = 1,  // strictly first come, first served
    inherits = 2,   // the holder runs at its best waiter's priority
    protects = 4,   // the holder runs at `ceiling`
    claimed = 8,    // the Banker decides who may take it
    ranked = 16,
    destroyed = 32,
    plain = 64,  // for the runtime: it has the normal type, and knows where it was born
    // Only the holder changes these three.
    robust = 128,
    abandoned = 256,     // its holder has ended, and nobody has been told
    inconsistent = 512,  // somebody has been told, and has not repaired the data
    process_shared = 1024,
    end_of_lock_flags = 2048,
};

/// Lies over pthread_mutex_t and pthread_rwlock_t. All zeros is an unlocked lock.
struct UserLock {
    u64 state;
    u32 depth;  // times that a recursive mutex is held beyond the first
    u32 born;   // the site where it was initialized or first used
    u32 type;   // where glibc's static initializers put PTHREAD_MUTEX_RECURSIVE and the like
    u16 flags;
    u16 ceiling;
    u32 rank;    // 0, or it may only be taken after lower ranks
    u32 serial;  // tells it from an earlier lock at the same address
    u64 gate;    // only its address is used, as the key of a claimed mutex's pool
};

struct HeldLock {
    u64 key;
    u32 site;
    LockMode mode;
    bool before_checkpoint : 1;
    bool is_spinlock : 1;  // too small for a UserLock, which the runtime keeps elsewhere
    u16 rank;
};

/// One for each thread, at a fixed offset from its FS base.
struct ThreadBlock {
    // Written by the kernel before the thread runs.
    u32 id, number, start_function, born;
    char name[16];  // for pthread_getname_np: at first its creator's
    // The locks that it holds.
    u32 held_count;
    u32 may_have_unit;  // of a semaphore that starts at 1
    HeldLock* held;
    // What the creator tells the kernel about the thread that it is about to start.
    u32 child_start;
    u32 child_site;
};

}  // namespace abi
