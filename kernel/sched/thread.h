// Threads, and the groups that they belong to.
#pragma once

#include "abi/locks.h"
#include "arch/context.h"
#include "memory/address_space.h"
#include "sched/resource.h"

struct Holding;
struct InGroup;
struct InTable;
struct OfThread;

enum class ThreadState : u8 { ready, running, blocked, exited };

/// What a blocked thread waits for.
struct Wait {
    Resource* resource = nullptr;
    Deadline deadline = abi::never;
    i64 rank = 0;             // a lower rank is woken first, whatever the priorities
    void* request = nullptr;  // the details, on the waiter's stack; only the resource reads them
    Status result = Status::ok;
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

/// Threads that share memory and objects. A Process is one. The kernel's own has the idle
/// threads, and those of tests/kernel/.
struct Group : Link<Group> {
    u32 id = 0;
    u64 bit = 0;  // its own bit in a set of groups
    AddressSpace* space = nullptr;
    i64 block_offset = 0;  // of each thread's abi::ThreadBlock from its FS base, or 0

    Atomic<u64> cpu_time;  // of all its threads, counted in whole ticks

    // Guarded by sched_lock.
    List<Thread, InGroup> threads;  // with those that exited holding something
    u32 thread_count = 0;           // without them
    u32 live_count = 0;             // threads that need no other thread in order to run again
    u32 next_number = 0;
    bool is_dying = false;
    bool is_bystander = false;  // the shell: it will never signal a program's objects
};

/// All that changes is guarded by sched_lock, unless it is marked as the thread's own.
struct Thread : Link<InQueue>, Link<InGroup>, Link<InTable> {
    Thread(Group& its_group, u32 its_id) : group{its_group}, id{its_id} {}

    Group& group;
    const u32 id;
    u32 number = 0;  // in its group, in order of creation
    ThreadState state = ThreadState::ready;
    u8 priority = 0;        // what the scheduler goes by
    u8 base_priority = 0;   // before inheritance: the higher of the next two
    u8 asked_priority = 0;  // under the checker it has no effect
    u8 ceiling = 0;         // the highest among the PTHREAD_PRIO_PROTECT mutexes that it holds
    u8 policy = 0;          // only remembered: every POSIX policy gets time slices
    u8 cpu = 0;
    Wait wait;
    u32 timer_slot = 0;
    u32 ready_since = 0;  // in ticks
    bool is_controlled = false;
    bool is_conductor = false;
    bool is_interrupted = false;  // its cancellable waits end at once
    bool must_divert = false;     // and it leaves its own code as soon as it can

    // Its own.
    u32 site = 0;  // of the Baton call that it is in
    bool in_baton_call = false;
    bool is_cancellable = false;
    bool holds_off_preemption = false;
    Atomic<u64> cpu_time;
    u64 stack_top = 0;
    u64 saved_rsp = 0;
    u64 fs_base = 0;
    u64 user_stack_top = 0;
    u64 exit_word = 0;  // cleared when it exits, for the C library
    u64 blocked_signals = 0;

    // What it holds.
    ThreadEnd end{*this};
    List<Resource, InLenders> lenders;  // locks whose waiters lend it their priority
    List<Holding, OfThread> holdings;   // of pools
    Vector<abi::HeldLock> kept_locks;   // only if it has no ThreadBlock, or has exited

    // For deadlock detection and recovery.
    CensusMark census_mark;
    bool is_stuck = false;
    bool has_checkpoint = false;
    bool is_owed_units = false;
    u32 times_victim = 0;

    // For reports.
    u32 start_function = 0;
    u32 born = 0;
    bool has_taken_unit = false;    // of a semaphore that may be serving as a lock
    bool describes_itself = false;  // it was running when it should have been described
    char name[abi::max_thread_name] = {};

    FloatState floats;

    bool is_idle() const { return id == 0; }
    bool is_user() const { return group.space != nullptr; }
    /// Its registers as they were when it last entered the kernel.
    TrapFrame& user_frame() const { return reinterpret_cast<TrapFrame*>(stack_top)[-1]; }

    /// The first row of the detector's rule: it goes on whatever the other threads do.
    bool is_live() const {
        if (state != ThreadState::blocked) return state != ThreadState::exited;
        return wait.deadline != abi::never || wait.resource->kind == abi::Kind::input;
    }

    // A user thread lists its locks in its own memory. That is untrusted, and keeps still only
    // while the thread is not running. Call these with sched_lock held.
    abi::ThreadBlock* block(Access access) const;
    u32 lock_count() const;
    abi::HeldLock lock_at(u32 index) const;
};

// Call the rest with sched_lock held.

extern Group kernel_group;
extern List<Group, Group> all_groups;
extern size_t living_threads;

/// How many threads the machine has room for.
void set_thread_capacity(size_t capacity);

/// A thread that is ready but on no queue, or null if there is no memory. It starts at its
/// user_frame(), which the caller fills in.
Thread* create_thread(const SchedGuard& guard, Group& group);
/// Null unless the group has that thread.
Thread* find_thread(const Group& group, u32 id);
Thread* find_thread(u32 id);

/// Ends the calling thread. If it holds something its record stays, so that reports can name it.
[[noreturn]] void exit_thread(const SchedGuard& guard);
/// Frees an exited thread's record.
void forget_thread(Thread& thread);

/// The checker gives each schedule's threads the same ids.
extern u32 next_thread_id;
