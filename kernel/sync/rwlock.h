// The readers-writer lock: many readers or one writer. Both kinds wait in one queue and are served
// in its order, so at equal priority neither starves the other, as long as each reader lets go.
//
// A program's pthread_rwlock_t comes here whenever it has waiters. While it has none,
// objects/thin_lock.h saves the system calls; nothing here depends on that.
#pragma once

#include "deadlock/lock_resource.h"

/// Guarded by sched_lock. A `mode` is `read` or `write`.
class RwLock : public LockResource {
public:
    RwLock() : LockResource{abi::Kind::rwlock} {}

    /// Sleeps until we are let in, or the deadline has come. Not for interrupt handlers.
    Status lock(const SchedGuard& guard, LockMode mode, Deadline deadline = abi::never);
    /// Returns not_permitted if the caller is not the writer, or nobody reads. Never sleeps.
    Status unlock(const SchedGuard& guard, LockMode mode);

    /// When a waiting writer gives up, the readers behind it may be able to go in.
    void queue_changed() override { let_waiters_in(); }
    /// For the deadlock detector.
    Holders holders() override { return {writer_, readers_}; }

protected:
    bool has_room_for(LockMode mode) const;
    bool may_pass_waiters(const Thread& thread) const;

    // At most one of these is in use.
    u32 writer_ = nobody;  // a thread's id
    u32 readers_ = 0;      // a count

private:
    void let_in(const Thread& thread, LockMode mode);
    void let_waiters_in();
};
