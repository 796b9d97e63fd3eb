// Robust mutexes: if the holder ends, the next thread gets the mutex, and EOWNERDEAD as a warning.
#include <errno.h>

#include "runtime/lock.h"

int take_over_robust(LockRef ref, Site site) {
    at_thread_exit<abandon_robust_mutexes>();
    if (ref.lock.flags & abandoned) {
        ref.lock.flags = (ref.lock.flags & ~abandoned) | inconsistent;
        return EOWNERDEAD;
    }
    if (!(ref.lock.flags & inconsistent)) return 0;
    release_slowly(ref, site);  // the thread that was warned gave it up unrepaired
    return ENOTRECOVERABLE;
}

void abandon_robust_mutexes() {
    for (u32 i = self.block.held_count; i-- > 0;) {
        const LockRef ref = lock_of(self.block.held[i]);
        if (!(ref.lock.flags & robust)) continue;
        ref.lock.flags |= abandoned;
        ref.lock.depth = 0;
        release_slowly(ref, 0);
    }
}

extern "C" int __wrap_pthread_mutex_consistent(pthread_mutex_t* mutex) {
    UserLock& lock = LockRef{mutex}.lock;
    if (!(lock.flags & inconsistent) || !is_mine(lock)) return EINVAL;
    lock.flags &= ~inconsistent;
    return 0;
}
