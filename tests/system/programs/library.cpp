// The C++20 thread library. Also runs on Linux.
#include <atomic>
#include <barrier>
#include <chrono>
#include <condition_variable>
#include <future>
#include <iomanip>
#include <iostream>
#include <latch>
#include <mutex>
#include <random>
#include <semaphore>
#include <shared_mutex>
#include <stdexcept>
#include <syncstream>
#include <thread>
#include <vector>

#include "cases.h"

using namespace std::chrono_literals;
using std::chrono::steady_clock;
using std::chrono::system_clock;

namespace {

template <class Function>
auto elsewhere(Function function) {
    return std::async(std::launch::async, function).get();
}

template <class Function>
void in_parallel(int count, Function function) {
    std::vector<std::jthread> threads;
    threads.reserve(count);
    for (int i = 0; i < count; ++i) threads.emplace_back(function, i);
}

template <class Function>
int error_from(Function function) {
    try {
        function();
    } catch (const std::system_error& error) {
        return error.code().value();
    }
    return 0;
}

void threads() {
    std::string text;
    std::thread thread{[](std::string& out, std::unique_ptr<int> in) { out = std::to_string(*in); },
                       std::ref(text), std::make_unique<int>(4)};
    REQUIRE(thread.get_id() != std::this_thread::get_id());
    std::thread moved = std::move(thread);
    moved.join();
    REQUIRE(text == "4");
    EXPECT(error_from([&] { moved.join(); }), EINVAL);
    const auto earliest = steady_clock::now() + 2ms;
    std::this_thread::sleep_for(1ms);
    std::this_thread::sleep_until(system_clock::now() + 1ms);
    REQUIRE(steady_clock::now() >= earliest);
    REQUIRE(std::thread::hardware_concurrency() > 0);
}

void stop_tokens() {
    std::mutex mutex;
    std::condition_variable_any condition;
    std::latch started{1};
    bool was_stopped = false;
    {
        const std::jthread thread{[&](const std::stop_token& token) {
            std::unique_lock lock{mutex};
            started.count_down();
            REQUIRE(!condition.wait(lock, token, [] { return false; }));
            const std::stop_callback callback{token, [&] { was_stopped = true; }};
        }};
        started.wait();
        let_others_block();
    }
    REQUIRE(was_stopped);
}

template <class Mutex>
void exclude() {
    Mutex mutex;
    int count = 0;
    in_parallel(3, [&](int) {
        for (int i = 0; i < 100; ++i) {
            const std::lock_guard guard{mutex};
            const int before = count;
            std::this_thread::yield();
            count = before + 1;
        }
    });
    EXPECT(count, 300);
    const std::lock_guard guard{mutex};
    REQUIRE(!elsewhere([&] { return mutex.try_lock(); }));
    if constexpr (requires { mutex.try_lock_for(1ms); })
        REQUIRE(!elsewhere([&] {
            return mutex.try_lock_for(1ms) || mutex.try_lock_until(system_clock::now() + 1ms) ||
                   mutex.try_lock_for(-1s);
        }));
}

void every_mutex() {
    exclude<std::mutex>();
    exclude<std::timed_mutex>();
    exclude<std::recursive_mutex>();
    exclude<std::recursive_timed_mutex>();
    exclude<std::shared_mutex>();
    exclude<std::shared_timed_mutex>();

    std::recursive_mutex recursive;
    const std::lock_guard outer{recursive}, inner{recursive};
    std::shared_timed_mutex shared;
    const std::shared_lock reading{shared};
    REQUIRE(elsewhere([&] { return std::shared_lock{shared, 1h}.owns_lock(); }));
    REQUIRE(!elsewhere([&] { return shared.try_lock_for(1ms); }));
}

void several_at_once() {
    std::mutex forks[3];
    int uses[3] = {};
    in_parallel(3, [&](int me) {
        for (int i = 0; i < 200; ++i) {
            const std::scoped_lock both{forks[me], forks[(me + 1) % 3]};
            ++uses[me];
            std::this_thread::yield();
            ++uses[(me + 1) % 3];
        }
    });
    for (const int count : uses) EXPECT(count, 400);
}

void conditions() {
    std::mutex mutex;
    std::condition_variable condition;
    bool ended = false;
    std::unique_lock lock{mutex};
    REQUIRE(!condition.wait_for(lock, 1ms, [] { return false; }));
    REQUIRE(!condition.wait_until(lock, system_clock::now() + 1ms, [] { return false; }));
    std::thread thread{[&] {
        std::unique_lock own{mutex};
        ended = true;
        std::notify_all_at_thread_exit(condition, std::move(own));
    }};
    condition.wait(lock, [&] { return ended; });
    lock.unlock();
    thread.join();
}

void semaphores_latches_and_barriers() {
    std::counting_semaphore<4> units{1};
    REQUIRE(units.try_acquire() && !units.try_acquire() && !units.try_acquire_for(1ms));
    std::latch all_here{4};
    int phases = 0;
    std::barrier barrier{4, [&]() noexcept { ++phases; }};
    in_parallel(4, [&](int me) {
        all_here.arrive_and_wait();
        for (int phase = 0; phase < 10 + me; ++phase) {
            EXPECT(phases, phase);
            barrier.arrive_and_wait();
        }
        barrier.arrive_and_drop();
    });
    EXPECT(phases, 14);
    const std::jthread giver{[&] {
        let_others_block();
        units.release();
    }};
    REQUIRE(units.try_acquire_for(1h));
}

template <class Number>
void take_turns() {
    std::atomic<Number> turn{0};
    in_parallel(2, [&](int me) {
        for (Number mine = me; mine < 40; mine += 2) {
            for (Number seen = turn; seen != mine; seen = turn) turn.wait(seen);
            turn = mine + 1;
            turn.notify_all();
        }
    });
    EXPECT(turn, 40);
}

void atomic_waits() {
    take_turns<int>();   // the futex is the variable itself
    take_turns<long>();  // it is in the library's table
}

void futures() {
    std::promise<int> promise;
    const std::shared_future<int> future = promise.get_future().share();
    REQUIRE(future.wait_for(1ms) == std::future_status::timeout);
    REQUIRE(future.wait_until(system_clock::now() + 1ms) == std::future_status::timeout);
    in_parallel(3, [&](int me) {
        if (me == 2) return promise.set_value_at_thread_exit(6);
        EXPECT(future.get(), 6);
    });
    std::packaged_task<int(int)> task{[](int number) { return 2 * number; }};
    std::future<int> doubled = task.get_future();
    std::thread{std::move(task), 21}.detach();
    EXPECT(doubled.get(), 42);
}

void exceptions() {
    std::mutex mutex;
    in_parallel(4, [&](int me) {
        for (int i = 0; i < 10; ++i)
            EXPECT(error_from([&] {
                       elsewhere([&] {
                           const std::lock_guard guard{mutex};
                           throw std::system_error{me + 1, std::generic_category()};
                       });
                   }),
                   me + 1);
    });
}

std::atomic<int> made, destroyed;

struct Counted {
    Counted() {
        let_others_block();
        ++made;
    }
    ~Counted() { ++destroyed; }
};

void initialization() {
    std::once_flag flag;
    in_parallel(4, [&](int) {
        static const Counted shared;
        thread_local const Counted own;
        std::call_once(flag, [] { made += 10; });
    });
    EXPECT(made, 1 + 4 + 10);
    EXPECT(destroyed, 4);
}

void streams() {
    std::random_device device, named{"/dev/urandom"};
    std::mt19937 seeded{7};
    REQUIRE(device() != device() || device() != device());
    REQUIRE(named() != named() || named() != named());
    std::cout << std::setw(12) << seeded() << std::fixed << ' ' << 2.0 / 3 << std::endl;
    in_parallel(3, [](int) { std::osyncstream{std::cout} << "in " << 1 << " piece\n"; });
}

}  // namespace

MAIN(CASE(threads), CASE(stop_tokens), CASE(every_mutex), CASE(several_at_once), CASE(conditions),
     CASE(semaphores_latches_and_barriers), CASE(atomic_waits), CASE(futures), CASE(exceptions),
     CASE(initialization), CASE(streams))
