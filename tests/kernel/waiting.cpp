// The wait queue and the semaphore.
#include "harness.h"
#include "sync/semaphore.h"

namespace {

struct Queue : Resource {
    Queue() : Resource{abi::Kind::condition} {}
};

}  // namespace

KERNEL_TEST(wake_one_wakes_only_the_oldest, 1, 4) {
    Queue queue;
    const auto sleep = [&] { EXPECT(queue.waiters.sleep(SchedGuard{}) == ok); };
    const Worker older{sleep};
    older.await_blocked();
    const Worker younger{sleep};
    younger.await_blocked();
    const SchedGuard guard;
    queue.waiters.wake_one();
    EXPECT(!older.is_blocked() && younger.is_blocked());
    queue.waiters.wake_one();
}

KERNEL_TEST(wake_all_wakes_every_sleeper, 1, 4) {
    Queue queue;
    in_parallel<6>([&](u32 index) {
        if (index == 0) await([&] { return queue.waiters.size() == 5; });
        const SchedGuard guard;
        EXPECT(index == 0 ? queue.waiters.wake_all() == 5 : queue.waiters.sleep(guard) == ok);
    });
}

KERNEL_TEST(a_deadline_ends_a_wait, 1, 2) {
    Queue queue;
    const Deadline deadline = now() + 3 * millisecond;
    EXPECT(queue.waiters.sleep(SchedGuard{}, deadline) == Status::timed_out);
    EXPECT(now() >= deadline && queue.waiters.empty());
}

// A lost wakeup would leave both asleep, which the detector turns into a panic.
KERNEL_TEST(no_wakeup_is_lost, 1, 2, 4) {
    constexpr u32 turns = 2000;
    Queue queue;
    u32 turn = 0;
    in_parallel<2>([&](u32 index) {
        for (u32 mine = index; mine < turns; mine += 2) {
            const SchedGuard guard;
            EXPECT(queue.waiters.sleep_until(guard, [&] { return turn == mine; }) == ok);
            ++turn;
            queue.waiters.wake_one();
        }
    });
    EXPECT(turn == turns);
}

KERNEL_TEST(a_unit_that_races_a_deadline_is_neither_lost_nor_doubled, 1, 2, 4) {
    constexpr u32 units = 200;
    Semaphore semaphore;
    Atomic<u32> taken;
    in_parallel<4>([&](u32 index) {
        for (u32 round = 0; round < units; ++round) {
            const SchedGuard guard;
            const Deadline deadline = now() + round % 5 * 40 * microsecond;
            if (index > 0) {
                taken.fetch_add(semaphore.down(guard, deadline) == ok);
            } else {
                sleep_until(guard, deadline);
                semaphore.up(guard);
            }
        }
    });
    EXPECT(taken.load() + semaphore.value() == units);
}

KERNEL_TEST(a_semaphore_admits_as_many_as_it_has_units, 1, 2, 4) {
    Semaphore seats{3}, leave;
    in_parallel<8>([&](u32 index) {
        if (index == 0) await([&] { return seats.waiters.size() + leave.waiters.size() == 7; });
        const SchedGuard guard;
        if (index == 0) {
            EXPECT(leave.waiters.size() == 3);
        } else {
            seats.down(guard);
            leave.down(guard);
            seats.up(guard);
        }
        leave.up(guard);
    });
    EXPECT(seats.value() == 3);
}

KERNEL_TEST(a_semaphore_serves_in_order_of_arrival, 1, 4) {
    Semaphore baton;
    Sequence served;
    Worker workers[4];
    for (char letter = 'a'; Worker & worker : workers) {
        worker.start([&, letter] {
            baton.down(SchedGuard{});
            served.note(letter);
            baton.up(SchedGuard{});
        });
        worker.await_blocked();
        ++letter;
    }
    const SchedGuard guard;
    baton.up(guard);
    baton.down(guard);
    EXPECT(served.is("abcd"));
}

KERNEL_TEST(an_interrupt_handler_can_wake_a_thread, 1, 2) {
    static Semaphore done;
    const Worker waiter{[] { EXPECT(done.down(SchedGuard{}) == ok); }};
    waiter.await_blocked();
    run_in_interrupt([] { EXPECT(this_cpu().in_interrupt && done.up(SchedGuard{}) == ok); });
}
