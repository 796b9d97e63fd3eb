// System V's semaphores. One call may change several of a set, and does all of it or nothing. As
// on Linux, whoever makes that possible for a waiter does it in the waiter's name. The caller
// holds sched_lock.
#pragma once

#include <linux/sem.h>

#include "unix/ipc_table.h"

class SemaphoreSet : public IpcObject, Pinned {
public:
    static constexpr i32 max_value = SEMVMX;

    class Member final : public UnixResource {
    public:
        explicit Member(u64 its_key) : UnixResource{abi::Kind::semaphore, its_key} {}

        u32 value() override { return units; }
        u32 total() override { return first_units; }
        void list_wants(const Thread& waiter, Ledger& ledger) override;
        void list_holders(Ledger& ledger) override;
        void list_takers(Tell tell) override;
        const char* mode_of(const Thread& waiter) override;

        i32 units = 0;
        i32 trial = 0;      // during `test`: the units after the operations so far
        u32 last_user = 0;  // a process
        // For reports: as in objects/thin_semaphore.h.
        u32 first_units = 0;
        abi::Visit taker{};
    };

    static Result get(i32 key, i32 size, u32 flags);
    /// Its waiters get `removed`.
    ~SemaphoreSet();

    /// Sleeps until all can be done at once.
    Status operate(const SchedGuard& guard, Span<const sembuf> operations, Deadline deadline);
    /// From member `first` on.
    void set_values(u32 first, Span<const u16> values);
    /// For a process that has ended: takes back what it did with SEM_UNDO.
    void undo(u32 process);

    u32 size() const { return members_.size(); }
    const Member& member(u32 index) const { return *members_[index]; }
    u32 count_waiters(u32 index, bool for_zero);
    u64 hash() const;

    u64 used_at = 0;

private:
    struct Request : Link<Request> {
        SemaphoreSet& set;
        Thread& thread;
        Span<const sembuf> operations;
    };
    struct Adjustment {
        u32 process, member;
        i32 amount;
    };

    static const Request& request_of(const Thread& waiter);
    Status test(Span<const sembuf> operations, const sembuf*& obstacle) const;
    const sembuf& obstacle_of(const Request& request) const;
    i32& adjustment(u32 process, u32 member);
    bool apply(const Request& request);
    void serve_waiters();

    Vector<Member*> members_;
    List<Request, Request> requests_;  // in order of arrival
    Vector<Adjustment> adjustments_;
};

extern IpcTable<SemaphoreSet> semaphore_sets;

void remove_set(SemaphoreSet& set);
