// The run queue, the timer heap and the wait queue.
#include <algorithm>

#include "calls.h"
#include "catch.h"
#include "dice.h"
#include "machine.h"
#include "sched/timer_heap.h"

namespace {

std::deque<Thread> loose_threads(u32 count) {
    boot_fake_machine();
    std::deque<Thread> threads;
    for (u32 id = 1; id <= count; ++id) threads.emplace_back(kernel_group, id);
    return threads;
}

struct Bed {
    Resource bed{abi::Kind::condition};
};

struct Sleepers : Bed, Stage {
    Actor& sleeper(u8 priority = 0, Deadline deadline = abi::never, WaitOptions options = {}) {
        Actor& actor = spawn(priority);
        actor.call([=, this] { return bed.waiters.sleep(guard, deadline, options); });
        return actor;
    }

    void check_woken_in_order(std::initializer_list<const Actor*> order) {
        for (const Actor* actor : order) CHECK(bed.waiters.wake_one() == &actor->thread);
        CHECK(bed.waiters.wake_one() == nullptr);
    }

    Actor& awake = spawn();  // or the sleepers would be deadlocked
};

}  // namespace

TEST_CASE("run queue: the front is the first thread of the highest priority") {
    std::deque<Thread> threads = loose_threads(12);
    RunQueue queue;
    std::vector<Thread*> model;
    Dice dice{6};
    for (int step = 0; step < 5000; ++step) {
        Thread& thread = threads[dice.below(threads.size())];
        if (std::erase(model, &thread) > 0) {
            queue.remove(thread);
        } else {
            constexpr u8 edges[] = {0, 1, 63, 64, abi::max_priority};
            thread.priority = edges[dice.below(5)];
            const bool at_front = dice.one_in(3);
            at_front ? queue.push_front(thread) : queue.push_back(thread);
            model.insert(at_front ? model.begin() : model.end(), &thread);
        }
        Thread* best = nullptr;
        for (Thread* other : model)
            if (!best || other->priority > best->priority) best = other;
        REQUIRE(queue.front() == best);
        const int best_priority = best ? best->priority : RunQueue::none;
        REQUIRE(queue.best_priority() == best_priority);
    }
}

TEST_CASE("timer heap: the earliest is on top whoever leaves") {
    std::deque<Thread> threads = loose_threads(40);
    TimerHeap heap;
    REQUIRE(heap.reserve(threads.size()));
    std::vector<Thread*> model;
    Dice dice{7};
    for (int step = 0; step < 10'000; ++step) {
        Thread* expired = dice.one_in(4) ? heap.front() : nullptr;
        Thread& thread = expired ? *expired : threads[dice.below(threads.size())];
        if (std::erase(model, &thread) > 0) {
            heap.remove(thread);
        } else {
            thread.wait.deadline = dice.below(100);
            heap.add(thread);
            model.push_back(&thread);
        }
        Deadline earliest = abi::never;
        for (const Thread* other : model) earliest = std::min(earliest, other->wait.deadline);
        REQUIRE(heap.earliest() == earliest);
        const Thread* front = heap.front();
        const Deadline on_top = front ? front->wait.deadline : abi::never;
        REQUIRE(on_top == earliest);
    }
}

TEST_CASE_METHOD(Sleepers, "wait queue: by rank then by priority then by arrival") {
    Actor &first = sleeper(), &second = sleeper(), &urgent = sleeper(5), &also_urgent = sleeper(5);
    Actor& ranked = sleeper(0, abi::never, {-1, nullptr, false});
    Actor& returning = sleeper(0, abi::never, {0, nullptr, true});
    check_woken_in_order({&ranked, &urgent, &also_urgent, &returning, &first, &second});
}

TEST_CASE_METHOD(Sleepers, "wait queue: a change of priority moves a sleeper") {
    Actor &first = sleeper(), &second = sleeper();
    set_base_priority(guard, second.thread, 1);
    check_woken_in_order({&second, &first});
}

TEST_CASE_METHOD(Sleepers, "wait queue: waking all says how many and leaves none") {
    Actor &first = sleeper(), &second = sleeper();
    CHECK(kernel_group.live_count == 1);
    CHECK(bed.waiters.wake_all() == 2);
    CHECK(bed.waiters.empty());
    CHECK(kernel_group.live_count == 3);
    CHECK(first.resume() == ok);
    CHECK(second.resume() == ok);
}

TEST_CASE_METHOD(Sleepers, "wait queue: a deadline ends only its own wait") {
    Actor &late = sleeper(0, 20), &early = sleeper(0, 10);
    pass_time(9);
    CHECK(early.is_blocked());
    pass_time(10);
    CHECK(early.resume() == Status::timed_out);
    check_woken_in_order({&late});
    pass_time(20);
    CHECK(late.resume() == ok);
}

TEST_CASE_METHOD(Sleepers, "wait queue: a thread that must not wait never joins it") {
    CHECK(sleeper(0, abi::at_once).resume() == Status::timed_out);
    awake.thread.cancel.is_requested = awake.thread.syscall.is_cancellable = true;
    CHECK(awake.call([&] { return bed.waiters.sleep(guard); }) == Status::cancelled);
    CHECK(bed.waiters.empty());
}

TEST_CASE_METHOD(Sleepers, "wait queue: a predicate is tested again after each wakeup") {
    bool is_ready = false;
    Actor& waiter = spawn();
    waiter.call([&] { return bed.waiters.sleep_until(guard, [&] { return is_ready; }); });
    bed.waiters.wake_all();
    CHECK(waiter.resume() == pending);
    is_ready = true;
    bed.waiters.wake_all();
    CHECK(waiter.resume() == ok);
}
