// Tests that run inside the kernel, one for each boot. tests/test_kernel.py drives them.
#pragma once

#include "arch/clock.h"
#include "sched/scheduler.h"

struct KernelTest {
    KernelTest(const char* its_name, void (*its_body)());

    const char* name;
    void (*body)();
    const KernelTest* next;
};

/// After the name come the numbers of CPUs to run it on, which the driver reads from the source.
#define KERNEL_TEST(name, ...)                        \
    static void name();                               \
    static const KernelTest name##_test{#name, name}; \
    static void name()

/// One that must end in a panic. The driver says which, and finds the sites by their comments.
#define PANIC_TEST(name) KERNEL_TEST(name, )

#define EXPECT(condition) require(condition, #condition)

constexpr Status ok = Status::ok;

/// Sleeps until the predicate holds. It is tested with sched_lock held.
template <typename Predicate>
void await(Predicate holds) {
    const SchedGuard guard;
    while (!holds()) sleep_until(guard, now() + 100 * microsecond);
}

/// Keeps the CPU busy, without yielding it.
void spin_for(u64 duration);

/// Runs the handler in a real interrupt on this CPU, and returns when it has.
void run_in_interrupt(void (*handler)());

/// Null if there is no room for it.
Thread* start_kernel_thread(const SchedGuard& guard, const char* name, void (*function)(void*),
                            void* argument, u8 priority = 0);

/// A kernel thread that is joined when this goes out of scope.
class Worker : Pinned {
public:
    Worker() = default;
    template <typename Body>
    explicit Worker(const Body& body, u8 priority = 0, const char* name = "worker") {
        start(body, priority, name);
    }
    ~Worker() { join(); }

    template <typename Body>
    void start(const Body& body, u8 priority = 0, const char* name = "worker") {
        static_assert(sizeof body <= sizeof body_);
        const auto run = [](void* copy) { (*static_cast<const Body*>(copy))(); };
        const SchedGuard guard;
        const Thread* thread =
            start_kernel_thread(guard, name, run, new (body_) Body{body}, priority);
        require(thread, "there is room for a thread");
        id_ = thread->id;
    }

    void join() const;
    void await_blocked() const;
    /// Of a thread that has not finished.
    u8 priority() const;
    /// The caller holds sched_lock.
    bool is_blocked() const;

private:
    alignas(void*) u8 body_[64] = {};
    u32 id_ = 0;
};

/// Runs `body(index)` in this many threads, and waits for them all.
template <u32 Count, typename Body>
void in_parallel(const Body& body) {
    Worker workers[Count];
    for (u32 index = 0; index < Count; ++index)
        workers[index].start([&body, index] { body(index); });
}

/// Notes the order in which threads get somewhere.
class Sequence {
public:
    void note(char letter) { letters_[size_.fetch_add(1)] = letter; }
    bool is(const char* expected) const;

private:
    char letters_[16] = {};
    Atomic<u32> size_;
};
