// A program's semaphore: the plain one from sync/, under a layer that makes it fast and keeps the
// books. While nobody waits, the count of a sem_t is in the program's memory (abi/thin.h), where
// threads change it without a system call. The first waiter brings it to the plain semaphore, which
// decides until its queue is empty again.
#pragma once

#include "sync/semaphore.h"

/// Guarded by sched_lock. Use `wait` and `post`, never `down` and `up`.
class ThinSemaphore final : public Semaphore {
public:
    explicit ThinSemaphore(u32 units = 0, u32 ceiling = max_units);

    /// From now on the count is in the abi::UserSemaphore that `key` points to. Returns false
    /// if it can't be, as when that crosses the end of a page.
    bool share_with_user();
    bool is_thin() const { return is_thin_; }

    /// For the child of a fork, whose memory is a copy already. Null if there is no memory.
    ThinSemaphore* copy_for(Group& child);
    bool was_copied() const { return was_copied_; }

    Status wait(const SchedGuard& guard, Deadline deadline = abi::never);
    Status post(const SchedGuard& guard);

    /// A semaphore has no owner. But one that starts at 1 is mostly used as a lock, and a deadlock
    /// is easier to understand as a cycle, so we remember who took it and has not given it back.
    abi::Visit taker();

    u32 total() override { return own_.first_units; }
    u32 value() override;
    Signal last_signal() override { return {record().giver}; }  // a semaphore loses none
    void list_holders(Ledger& ledger) override;
    void queue_changed() override;

private:
    abi::UserSemaphore& record();
    void take_over(abi::UserSemaphore& shared);
    void publish(abi::UserSemaphore& shared);
    void note_taken(abi::UserSemaphore& shared, Thread& thread);

    abi::UserSemaphore own_;  // in place of the program's
    bool is_thin_ = false;
    bool was_copied_ = false;
    bool plain_decides_ = false;
};
