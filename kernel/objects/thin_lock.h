// A program's mutex or readers-writer lock: the plain one from sync/, under a layer that makes it
// fast and keeps the books. The plain locks can be understood without it.
//
// The word. While nobody waits, the lock is one word in user memory (abi/locks.h), which threads
// change without a system call. A thread that comes to the kernel closes the word, and copies its
// holders into the plain lock. From then on the plain lock decides, until its queue is empty again.
//
// The heir. Handing a lock to a sleeper makes every later thread sleep too: a convoy. So from the
// hand-off until that thread, the heir, gets a CPU, the word is open again and others may overtake
// it, at most max_overtakes times. To the plain lock the heir is the holder all along, so the queue
// stands still. An heir that finds the word taken goes back to the head of the queue, and the next
// hand-off is final.
#pragma once

#include "sync/mutex.h"
#include "sync/rwlock.h"

/// Rollback and the checker need every hand-off to be final.
extern bool all_locks_hand_off;

/// Guarded by sched_lock. Use `acquire` and `release`, never the plain lock's own calls.
template <typename Plain>
class ThinLock final : public Plain {
public:
    /// Sleeps until the lock is ours. Not for interrupt handlers.
    Status acquire(const SchedGuard& guard, LockMode mode, Deadline deadline = abi::never);
    /// Returns not_permitted unless the caller has it. Never sleeps.
    Status release(const SchedGuard& guard, LockMode mode);

    /// abi::LockFlags
    void set_flags(u16 flags);
    u64 user_address = 0;  // of its abi::UserLock, or the shared key of that
    u32 lost_readers = 0;  // whose process has ended

    Holders holders() override;
    void list_holders(Ledger& ledger) override;
    bool in_use() override { return heir_ || !waiters.empty(); }
    void queue_changed() override;
    void served(Thread& waiter) override { note_acquired(waiter, Plain::mode_of(waiter)); }

    using Plain::waiters;

private:
    // All that differs between the two plain locks.
    Status lock_plain(const SchedGuard& guard, LockMode mode, Deadline deadline);
    Status unlock_plain(const SchedGuard& guard, LockMode mode);
    bool plain_lets_in(LockMode mode);
    void set_holders(u64 state);

    Atomic<u64>& state_word();
    u64 close_word();
    void take_over();
    void publish();

    void choose_heir(u64 state);
    bool has_waiter_above_heir() const;
    bool overtake(LockMode mode);
    Status release_before_heir(LockMode mode);
    void reopen_word(u64 state);
    Status claim_as_heir(const SchedGuard& guard, LockMode mode, Deadline deadline);

    void note_acquired(Thread& thread, LockMode mode);
    void note_released(LockMode mode);

    Atomic<u64> own_word_;        // if there is none in user memory
    bool plain_decides_ = false;  // or else the word does
    bool hands_off_ = false;
    Thread* heir_ = nullptr;
};

using ThinMutex = ThinLock<Mutex>;
using ThinRwLock = ThinLock<RwLock>;
