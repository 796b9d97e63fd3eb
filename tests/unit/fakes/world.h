// A scheduler that is driven by hand. The threads are the kernel's own, on stacks of their own, but
// each runs only when the test says so, and only until its call returns or blocks.
#pragma once

#include <ucontext.h>

#include <deque>
#include <functional>
#include <vector>

#include "sched/scheduler.h"

constexpr size_t fake_stack_size = size_t{64} * 1024;

inline u32 fake_ticks;

class Actor : Pinned {
public:
    using Call = std::function<Status()>;
    /// The result of a call that has not returned.
    static constexpr Status pending = static_cast<Status>(1);

    explicit Actor(Thread& its_thread) : thread{its_thread} {}

    /// Makes a call in this thread, and returns its result or `pending`.
    Status call(Call function);
    /// Lets a thread that has been woken go on with its call.
    Status resume();
    void exit();

    bool is_in_call() const { return result_ == pending; }
    bool is_blocked() const { return thread.state == ThreadState::blocked; }
    bool is_woken() const { return is_in_call() && thread.state == ThreadState::ready; }
    bool has_exited() const { return thread.state == ThreadState::exited; }

    Thread& thread;
    ucontext_t context{};

private:
    friend class World;
    [[noreturn]] static void serve();

    Call call_;
    Status result_ = Status::ok;
};

/// Declare it after the objects that its threads wait for: it ends those waits when it goes.
class World : Pinned {
public:
    World();
    ~World();

    Actor& spawn(u8 priority = 0, Group& group = kernel_group);
    /// Another process, as far as the detector can tell.
    Group& add_group();
    /// Ends the waits whose deadlines have come by then.
    static void pass_time(Deadline time);

    const SchedGuard guard;
    std::deque<Actor> actors;
    /// The culprits of each deadlock that was reported. Its threads are left as they are.
    std::vector<std::vector<const Thread*>> deadlocks;

private:
    std::deque<Group> groups_;
};
