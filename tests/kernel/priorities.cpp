// Priority scheduling and inheritance.
#include "harness.h"
#include "sync/mutex.h"
#include "sync/semaphore.h"

namespace {

void become(u8 priority) {
    set_base_priority(SchedGuard{}, current_thread(), priority);
}

/// A low thread holds the mutex that a high one wants, and a medium one has work to do.
bool pathfinder_order_is(bool inherits, const char* expected) {
    Mutex bus;
    bus.inherits = inherits;
    Semaphore go;
    Sequence finished;
    Worker low, medium, high;
    become(50);
    low.start(
        [&] {
            bus.lock(SchedGuard{});
            go.down(SchedGuard{});
            finished.note('l');
            bus.unlock(SchedGuard{});
        },
        1);
    low.await_blocked();
    high.start(
        [&] {
            bus.lock(SchedGuard{});
            finished.note('h');
            bus.unlock(SchedGuard{});
        },
        3);
    high.await_blocked();
    medium.start([&] { finished.note('m'); }, 2);
    go.up(SchedGuard{});
    low.join();
    medium.join();
    high.join();
    return finished.is(expected);
}

}  // namespace

KERNEL_TEST(the_highest_priority_runs_first, 1) {
    Sequence ran;
    become(50);
    {
        const Worker low{[&] { ran.note('l'); }, 1};
        const Worker high{[&] { ran.note('h'); }, 3};
        const Worker medium{[&] { ran.note('m'); }, 2};
        spin_for(20 * millisecond);  // several time slices, none of which may go to them
        ran.note('t');
    }
    EXPECT(ran.is("thml"));
}

KERNEL_TEST(an_urgent_thread_gets_a_cpu_though_all_are_busy, 1, 2, 4) {
    Atomic<bool> has_run;
    Worker hogs[abi::max_cpus];
    become(50);
    for (Worker& hog : Span<Worker>{hogs, cpu_count})
        hog.start(
            [&] {
                while (!has_run.load()) spin_pause();
            },
            1);
    EXPECT(sleep_until(SchedGuard{}, now() + 10 * millisecond) == Status::timed_out);
    has_run.store(true);
}

KERNEL_TEST(waiters_wake_by_priority, 1, 4) {
    constexpr u8 priorities[] = {1, 3, 2, 3};
    Semaphore baton;
    Sequence served;
    Worker workers[4];
    for (u32 index = 0; index < 4; ++index) {
        workers[index].start(
            [&, index] {
                baton.down(SchedGuard{});
                served.note("abcd"[index]);
                baton.up(SchedGuard{});
            },
            priorities[index]);
        workers[index].await_blocked();
    }
    const SchedGuard guard;
    baton.up(guard);
    baton.down(guard);
    EXPECT(served.is("bdca"));
}

KERNEL_TEST(without_inheritance_a_medium_thread_delays_a_high_one, 1) {
    EXPECT(pathfinder_order_is(false, "mlh"));
}

KERNEL_TEST(with_inheritance_it_does_not, 1) {
    EXPECT(pathfinder_order_is(true, "lhm"));
}

KERNEL_TEST(inheritance_passes_down_a_chain_and_ends_with_the_wait, 1, 2, 4) {
    constexpr u32 length = 9;
    Mutex links[length];
    Worker holders[length];
    for (Mutex& link : links) link.inherits = true;
    links[0].lock(SchedGuard{});
    for (u32 index = 1; index < length; ++index) {
        holders[index].start([&, index] {
            const SchedGuard guard;
            links[index].lock(guard);
            links[index - 1].lock(guard);
            links[index - 1].unlock(guard);
            links[index].unlock(guard);
        });
        holders[index].await_blocked();
    }
    Mutex& last = links[length - 1];
    const Worker urgent{
        [&] { EXPECT(last.lock(SchedGuard{}, now() + 3600 * second) == Status::timed_out); }, 40};
    urgent.await_blocked();
    EXPECT(holders[1].priority() == 40);

    const SchedGuard guard;
    EXPECT(current_thread().priority == 40);
    withdraw_waiter(guard, *last.waiters.front(), Status::timed_out);  // as the timer would
    EXPECT(current_thread().priority == 0);
    links[0].unlock(guard);
}
