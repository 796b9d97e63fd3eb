// The mutex, the condition variable and the readers-writer lock.
#include "harness.h"
#include "objects/thin_lock.h"
#include "sync/condition.h"

KERNEL_TEST(only_the_holder_can_unlock_a_mutex, 2) {
    Mutex mutex;
    mutex.lock(SchedGuard{});
    Worker{[&] { EXPECT(mutex.unlock(SchedGuard{}) == Status::not_permitted); }}.join();
    EXPECT(mutex.unlock(SchedGuard{}) == ok);
}

KERNEL_TEST(a_timed_lock_gives_up, 1, 2) {
    Mutex mutex;
    mutex.lock(SchedGuard{});
    const Worker other{
        [&] { EXPECT(mutex.lock(SchedGuard{}, now() + millisecond) == Status::timed_out); }};
    other.join();
    mutex.unlock(SchedGuard{});
}

KERNEL_TEST(a_greedy_thread_cannot_starve_a_waiter, 1, 2) {
    ThinMutex mutex;
    Atomic<bool> was_served;
    mutex.acquire(SchedGuard{}, LockMode::mutex);
    const Worker waiter{[&] {
        mutex.acquire(SchedGuard{}, LockMode::mutex);
        was_served.store(true);
        mutex.release(SchedGuard{}, LockMode::mutex);
    }};
    waiter.await_blocked();
    for (u64 overtakes = 0; !was_served.load(); ++overtakes) {
        EXPECT(overtakes <= abi::word::max_overtakes);
        const SchedGuard guard;
        mutex.release(guard, LockMode::mutex);
        mutex.acquire(guard, LockMode::mutex);
    }
    mutex.release(SchedGuard{}, LockMode::mutex);
}

KERNEL_TEST(a_signal_with_no_waiter_is_lost, 1) {
    Mutex mutex;
    Condition condition;
    const SchedGuard guard;
    mutex.lock(guard);
    EXPECT(condition.signal(guard) == 0);
    EXPECT(condition.wait(guard, mutex, now() + millisecond) == Status::timed_out);
    EXPECT(mutex.unlock(guard) == ok);
}

KERNEL_TEST(a_wait_needs_the_mutex, 1) {
    Mutex mutex;
    Condition condition;
    EXPECT(condition.wait(SchedGuard{}, mutex) == Status::not_permitted);
}

KERNEL_TEST(signal_wakes_one_and_broadcast_the_rest, 1, 4) {
    Mutex mutex;
    Condition condition;
    in_parallel<5>([&](u32 index) {
        if (index == 0) await([&] { return condition.waiters.size() == 4; });
        const SchedGuard guard;
        mutex.lock(guard);
        if (index == 0)
            EXPECT(condition.signal(guard) == 1 && condition.broadcast(guard) == 3);
        else
            EXPECT(condition.wait(guard, mutex) == ok);
        EXPECT(mutex.unlock(guard) == ok);
    });
}

KERNEL_TEST(a_monitor_hands_over_each_item_once, 1, 2, 4) {
    constexpr u32 items_each = 300;
    struct {
        Mutex mutex;
        Condition changed[2];
        u32 is_full = 0, item = 0, sum = 0;
    } slot;
    in_parallel<4>([&](u32 index) {
        const u32 consumes = index % 2;
        for (u32 item = 1; item <= items_each; ++item) {
            slot.mutex.lock(SchedGuard{});
            while (slot.is_full != consumes) slot.changed[consumes].wait(SchedGuard{}, slot.mutex);
            slot.sum += consumes ? slot.item : 0;
            slot.item = consumes ? 0 : item;
            slot.is_full = !consumes;
            slot.changed[!consumes].signal(SchedGuard{});
            slot.mutex.unlock(SchedGuard{});
        }
    });
    EXPECT(slot.sum == items_each * (items_each + 1));
}

KERNEL_TEST(a_writer_is_never_beside_anyone, 1, 2, 4) {
    constexpr i32 writer_weight = 100;
    RwLock lock;
    Atomic<i32> inside;
    in_parallel<6>([&](u32 index) {
        for (u32 round = 0; round < 200; ++round) {
            const bool writes = (round + index) % 3 == 0;
            const LockMode mode = writes ? LockMode::write : LockMode::read;
            EXPECT(lock.lock(SchedGuard{}, mode) == ok);
            const i32 weight = writes ? writer_weight : 1, others = inside.fetch_add(weight);
            EXPECT(writes ? others == 0 : others < writer_weight);
            yield(SchedGuard{});
            inside.fetch_add(-weight);
            EXPECT(lock.unlock(SchedGuard{}, mode) == ok);
        }
    });
}

KERNEL_TEST(readers_and_writers_take_turns, 1, 4) {
    RwLock lock;
    Sequence served;
    Worker workers[4];
    lock.lock(SchedGuard{}, LockMode::read);
    for (u32 index = 0; index < 4; ++index) {
        workers[index].start([&, index] {
            const LockMode mode = index % 2 ? LockMode::read : LockMode::write;
            lock.lock(SchedGuard{}, mode);
            served.note("WrXs"[index]);
            lock.unlock(SchedGuard{}, mode);
        });
        workers[index].await_blocked();
    }
    lock.unlock(SchedGuard{}, LockMode::read);
    for (const Worker& worker : workers) worker.join();
    EXPECT(served.is("WrXs"));
}
