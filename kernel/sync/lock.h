// The sleeping locks. A mutex is a readers-writer lock that nobody reads, so both are this class.
//
// The state is one word (abi/locks.h). A user's lock keeps it in user memory, where uncontended
// locking and unlocking need no system call.
//
// Handing a lock straight to a sleeper makes every later thread sleep too: a convoy. So the first
// waiter, the heir, is woken to compete, and until it runs others may overtake it, at most
// max_overtakes times. If it finds the lock taken, it is handed the lock at the next release.
// While the first waiter sleeps, only a higher priority passes it. So neither readers nor writers
// can starve.
#pragma once

#include "abi/locks.h"
#include "sched/resource.h"

using abi::LockMode;

/// Rollback and the checker need every lock to be strictly first come, first served.
extern bool all_locks_hand_off;

class Lock : public Resource {
public:
    explicit Lock(abi::Kind its_kind);

    /// Sleeps until the lock is ours. Not for interrupt handlers.
    Status acquire(const SchedGuard& guard, LockMode mode, Deadline deadline = abi::never);
    /// Returns not_permitted unless `holder` has it. Never sleeps.
    Status release(const SchedGuard& guard, LockMode mode, Thread& holder);

    static LockMode mode_of(const Thread& waiter);

    u16 flags = 0;         // abi::LockFlags
    u64 user_address = 0;  // of a user's abi::UserLock

    u32 total() override { return everything; }
    bool in_use() override { return heir_ || !waiters.empty(); }
    void list_wants(const Thread& waiter, Ledger& ledger) override;
    void list_holders(Ledger& ledger) override;
    Prospect prospect(const Thread& waiter) override;
    void queue_changed() override { pass_on(freeze()); }
    bool lends_priority() const override { return flags & abi::inherits; }

private:
    /// To the detector a reader holds one unit, and a writer all of them.
    static constexpr u32 everything = 1 << 20;

    struct Request {
        LockMode mode;
        bool has_lost_once;
    };

    static Request& request_of(const Thread& waiter);
    static bool keeps_out(const Thread& ahead, const Thread& reader);
    Atomic<u64>& state_word();
    u64 freeze();
    void pass_on(u64 state);
    u64 grant(u64 state, Thread& thread, LockMode mode);
    bool hands_off() const;
    bool has_waiter_to_serve() const;
    bool may_pass_waiters(u64 state) const;
    Thread* writer_in(u64 state);
    Thread* living_writer(u64 state);

    Atomic<u64> own_word_;    // for a kernel lock
    Thread* heir_ = nullptr;  // woken to compete, and not yet run
};

class Mutex : public Lock {
public:
    Mutex() : Lock{abi::Kind::mutex} {}

    Status lock(const SchedGuard& guard, Deadline deadline = abi::never) {
        return acquire(guard, LockMode::mutex, deadline);
    }
    Status unlock(const SchedGuard& guard) {
        return release(guard, LockMode::mutex, current_thread());
    }
};

class RwLock : public Lock {
public:
    RwLock() : Lock{abi::Kind::rwlock} {}

    Status unlock(const SchedGuard& guard, LockMode mode) {
        return release(guard, mode, current_thread());
    }
};
