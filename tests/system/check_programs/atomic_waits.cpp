// C++20's ways to wait, which each version of libstdc++ builds differently.
#include <atomic>
#include <barrier>
#include <cassert>
#include <latch>
#include <map>
#include <memory>
#include <semaphore>
#include <string>
#include <thread>

namespace {

using namespace std::chrono_literals;

int shared;

void latch() {
    std::latch done{2};
    int other = 0;
    const std::jthread first{[&] {
        shared = 1;
        done.count_down();
    }};
    const std::jthread second{[&] {
        other = 1;
        done.count_down();
    }};
    done.wait();
    assert(shared + other == 2);
}

void latch_too_early() {
    std::latch done{1};
    const std::jthread worker{[&] {
        done.count_down();
        shared = 1;
    }};
    done.wait();
    shared = 2;
}

template <typename T, bool Notifies = true, std::memory_order Order = std::memory_order::seq_cst>
void wait_for_flag() {
    std::atomic<T> flag{};
    const std::jthread worker{[&] {
        shared = 1;
        flag.store(1, Order);
        if (Notifies) flag.notify_one();
    }};
    flag.wait(0, Order);
    shared = 2;
}

void binary_semaphore() {
    std::binary_semaphore lock{1};
    const auto add = [&] {
        lock.acquire();
        ++shared;
        lock.release();
    };
    const std::jthread worker{add};
    add();
}

void semaphore_never_released() {
    std::binary_semaphore lock{1};
    const std::jthread worker{[&] { lock.acquire(); }};
    lock.acquire();
}

void timed_semaphore() {
    std::counting_semaphore<5> ready{0};
    const std::jthread worker{[&] {
        shared = 1;
        ready.release();
    }};
    if (ready.try_acquire_for(1s)) assert(shared == 1);
}

void barrier() {
    std::barrier meeting{2};
    const std::jthread worker{[&] {
        shared = 1;
        meeting.arrive_and_wait();
    }};
    meeting.arrive_and_wait();
    assert(shared == 1);
}

#ifdef __cpp_lib_atomic_shared_ptr
void shared_pointer() {
    std::atomic<std::shared_ptr<int>> pointer;
    const std::jthread worker{[&] { pointer.store(std::make_shared<int>(3)); }};
    if (const auto seen = pointer.load()) assert(*seen == 3);
}
#endif

}  // namespace

int main(int, char** argv) {
    const std::map<std::string, void (*)()> cases = {
#ifdef __cpp_lib_atomic_shared_ptr
        {"shared_pointer", shared_pointer},
#endif
        {"latch", latch},
        {"latch_too_early", latch_too_early},
        {"wait_bool", wait_for_flag<bool>},
        {"wait_int", wait_for_flag<int>},
        {"wait_long", wait_for_flag<long>},
        {"wait_int_unnotified", wait_for_flag<int, false>},
        {"wait_long_unnotified", wait_for_flag<long, false>},
        {"wait_relaxed", wait_for_flag<int, true, std::memory_order::relaxed>},
        {"binary_semaphore", binary_semaphore},
        {"semaphore_never_released", semaphore_never_released},
        {"timed_semaphore", timed_semaphore},
        {"barrier", barrier}};
    cases.at(argv[1])();
}
