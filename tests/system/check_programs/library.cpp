// The C++ library's threads. Each case is correct unless its name starts with "bad".
#include <atomic>
#include <barrier>
#include <cassert>
#include <condition_variable>
#include <functional>
#include <future>
#include <iostream>
#include <latch>
#include <map>
#include <memory>
#include <mutex>
#include <queue>
#include <semaphore>
#include <shared_mutex>
#include <string>
#include <thread>
#include <vector>

using namespace std::chrono_literals;

std::mutex a, b;
std::condition_variable changed;
int data;

struct Problem {
    std::string text = "longer than a string keeps in itself";
};

static void run_both(const std::function<void()>& first, const std::function<void()>& second) {
    const std::jthread one{first}, other{second};
}
static void run_twice(const std::function<void()>& function) {
    run_both(function, function);
}

/// What std::lock has left on the stack must not excuse the loop after it.
static void be_polite(std::mutex& mine, std::mutex& theirs) {
    std::mutex one;
    std::recursive_mutex other;
    std::lock(one, other);
    one.unlock();
    other.unlock();
    while (true) {
        const std::lock_guard guard{mine};
        if (std::unique_lock{theirs, std::try_to_lock}) return;
    }
}

int main(int, char** argv) {
    const std::string name = argv[1];
    if (name == "scoped-lock")
        run_both(
            [] {
                std::scoped_lock both{a, b};
                ++data;
            },
            [] {
                std::scoped_lock both{b, a};
                ++data;
            });
    if (name == "scoped-lock-of-three") {
        static std::recursive_mutex c;
        run_both([] { std::scoped_lock all{a, b, c}; }, [] { std::scoped_lock all{c, b, a}; });
    }
    if (name == "bad-polite") run_both([] { be_polite(a, b); }, [] { be_polite(b, a); });
    if (name == "bad-order")
        run_both([] { std::lock_guard first{a}, second{b}; },
                 [] { std::lock_guard first{b}, second{a}; });
    if (name == "queue") {
        std::queue<std::string> queue;
        run_both(
            [&] {
                for (int i = 0; i < 2; ++i) {
                    {
                        std::lock_guard guard{a};
                        queue.push(Problem{}.text);
                    }
                    changed.notify_one();
                }
            },
            [&] {
                for (int i = 0; i < 2; ++i) {
                    std::unique_lock lock{a};
                    changed.wait(lock, [&] { return !queue.empty(); });
                    std::cout << queue.front() << std::endl;
                    queue.pop();
                }
            });
    }
    if (name == "wait-for" || name == "bad-wait-for")
        run_both(
            [&] {
                std::unique_lock lock{a};
                const bool came = changed.wait_for(lock, 1s, [] { return data == 1; });
                assert(came || name == "wait-for");
            },
            [] {
                std::lock_guard guard{a};
                data = 1;
                changed.notify_all();
            });
    if (name == "async") {
        auto one = std::async(std::launch::async, [] { return Problem{}.text; });
        auto other = std::async(std::launch::async, [] { return data = 2; });
        assert(!one.get().empty() && other.get() == data);
    }
    if (name == "exception") {
        auto promise = std::make_unique<std::promise<int>>();
        auto future = promise->get_future();
        run_both(
            [&] {
                promise->set_exception(std::make_exception_ptr(Problem{}));
                promise.reset();
            },
            [&] {
                try {
                    future.get();
                } catch (const Problem& problem) {
                    data = static_cast<unsigned char>(problem.text[0]);
                }
            });
        assert(data == 'l');
    }
    if (name == "bad-exception")
        run_twice([] {
            std::lock_guard guard{a};
            if (data++) throw Problem{};
        });
    if (name == "latch") {
        std::latch done{1};
        run_both(
            [&] {
                done.wait();
                assert(data);
            },
            [&] {
                data = 1;
                done.count_down();
            });
    }
    if (name == "barrier") {
        std::barrier meeting{2, []() noexcept { ++data; }};
        run_twice([&] {
            meeting.arrive_and_wait();
            assert(data == 1);
        });
    }
    if (name == "semaphore") {
        std::counting_semaphore<2> units{1};
        run_twice([&] {
            units.acquire();
            ++data;
            units.release();
        });
    }
    if (name == "atomic-wait") {
        std::atomic<bool> flag;
        run_both(
            [&] {
                flag.wait(false);
                assert(data);
            },
            [&] {
                data = 1;
                flag = true;
                flag.notify_one();
            });
    }
    if (name == "call-once") {
        std::once_flag once;
        run_twice([&] {
            std::call_once(once, [] { ++data; });
            assert(data == 1);
        });
    }
    if (name == "static")
        run_twice([] {
            static const std::vector<int> table{1, 2};
            assert(table[1] == 2);
        });
    if (name == "shared-ptr") {
        auto shared = std::make_shared<Problem>();
        // NOLINTNEXTLINE(performance-unnecessary-value-param): the copy is what is tested
        const auto look = [](std::shared_ptr<Problem> own) { assert(own->text[0] == 'l'); };
        const std::jthread one{look, shared}, other{look, std::move(shared)};
    }
    if (name == "shared-mutex") {
        std::shared_mutex mutex;
        std::map<int, int> map;
        run_twice([&] {
            {
                std::unique_lock lock{mutex};
                ++map[1];
            }
            std::shared_lock lock{mutex};
            assert(map.at(1) > 0);
        });
    }
    if (name == "stop-token") {
        const std::jthread worker{[](const std::stop_token& token) {
            while (!token.stop_requested()) std::this_thread::sleep_for(1ms);
        }};
    }
    if (name == "stop-wait") {
        std::condition_variable_any any;
        const std::jthread worker{[&](const std::stop_token& token) {
            std::unique_lock lock{a};
            any.wait(lock, token, [] { return false; });
        }};
    }
    if (name == "bad-vector") {
        std::vector<int> list;
        list.reserve(4);
        run_twice([&] { list.push_back(1); });
        assert(list.size() == 2);
    }
}
