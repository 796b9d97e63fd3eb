// A thread, as the scheduler sees it.
#pragma once

#include "arch/context.h"
#include "sched/group.h"
#include "sched/thread_parts.h"

struct InTable;

enum class ThreadState : u8 { ready, running, blocked, exited };

/// What a blocked thread waits for.
struct Wait {
    Resource* resource = nullptr;
    Deadline deadline = abi::never;
    WaitOptions options;
    Status result = Status::ok;  // what its `sleep` will return
};

/// What `join` waits for. The thread holds it until it exits.
class ThreadEnd : public Resource {
public:
    explicit ThreadEnd(Thread& thread) : Resource{abi::Kind::thread}, thread_{thread} {}
    Status join(const SchedGuard& guard, Deadline deadline = abi::never);

    void list_wants(const Thread& waiter, Ledger& ledger) override;
    void list_holders(Ledger& ledger) override;
    Prospect prospect(const Thread&) override { return {Prospect::if_holder_does, &thread_}; }

private:
    Thread& thread_;
};

/// All that changes is guarded by sched_lock, unless it is marked as the thread's own.
struct Thread : Link<InQueue>, Link<InGroup>, Link<InTable> {
    Thread(Group& its_group, u32 its_id) : group{its_group}, id{its_id} {}

    Group& group;
    const u32 id;  // never 0, except for an idle thread
    ThreadState state = ThreadState::ready;
    u8 priority = 0;                    // the highest runs first
    u8 cpu = 0;                         // while it runs
    bool holds_off_preemption = false;  // its own
    u32 ready_since = 0;                // in ticks
    Wait wait;                          // while it is blocked
    u32 timer_slot = 0;                 // while that wait has a deadline
    ThreadEnd end{*this};
    Context context;

    // Other concerns: see thread_parts.h.
    Priorities priorities;
    Held held;
    DetectorState detector;
    RecoveryState recovery;
    Cancellation cancel;
    CheckerRole checker;
    CurrentCall syscall;
    UserState user;
    ThreadLabel label;

    bool is_idle() const { return id == 0; }
    bool is_user() const { return group.space != nullptr; }
    /// Its registers as they were when it last entered the kernel.
    TrapFrame& user_frame() const { return reinterpret_cast<TrapFrame*>(context.stack_top)[-1]; }

    /// By pthread_cancel: either wherever it is, or in a call that allows it.
    bool is_being_cancelled() const {
        return cancel.must_divert || (cancel.is_requested && syscall.is_cancellable);
    }

    /// The first row of the detector's rule: it goes on whatever the other threads do.
    bool is_live() const {
        if (state != ThreadState::blocked) return state != ThreadState::exited;
        return wait.deadline != abi::never || wait.resource->kind == abi::Kind::input;
    }
};

/// In place of a thread's id.
constexpr u32 nobody = 0;

// Call the rest with sched_lock held.

extern size_t living_threads;

/// How many threads the machine has room for.
void set_thread_capacity(size_t capacity);

/// A thread that is ready but on no queue, or null if there is no memory. It starts at its
/// user_frame(), which the caller fills in.
Thread* create_thread(const SchedGuard& guard, Group& group);
/// Null unless there is such a thread, and it is in the group if one is given.
Thread* find_thread(u32 id, const Group* group = nullptr);

/// Ends the calling thread. If it holds something its record stays, so that reports can name it.
[[noreturn]] void exit_thread(const SchedGuard& guard);
/// Frees an exited thread's record.
void forget_thread(Thread& thread);

/// The checker gives each schedule's threads the same ids.
extern u32 next_thread_id;
