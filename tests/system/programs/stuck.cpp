// In each case main waits for ever, at the line that bears the case's name.
#include <atomic>
#include <barrier>
#include <condition_variable>
#include <future>
#include <latch>
#include <semaphore>
#include <shared_mutex>

#include "cases.h"

namespace {

std::latch latch{2};
std::counting_semaphore<2> units{0};
std::atomic<int> flag;
std::mutex mutex;
std::condition_variable condition;
std::shared_mutex shared;
std::once_flag once;

void short_latch() {
    latch.arrive_and_wait();  // short_latch
}

void short_barrier() {
    std::barrier barrier{2};
    barrier.arrive_and_wait();  // short_barrier
}

void unkept_promise() {
    std::promise<int> promise;
    promise.get_future().get();  // unkept_promise
}

void empty_semaphore() {
    units.acquire();  // empty_semaphore
}

void unchanged_atomic() {
    flag.wait(0);  // unchanged_atomic
}

void unsignalled() {
    std::unique_lock lock{mutex};
    condition.wait(lock, [] { return false; });  // unsignalled
}

void read_then_write() {
    const std::shared_lock reading{shared};
    const std::unique_lock writing{shared};  // read_then_write
}

void once_inside_once() {
    std::call_once(once, [] {
        std::call_once(once, [] {});  // once_inside_once
    });
}

}  // namespace

MAIN(CASE(short_latch), CASE(short_barrier), CASE(unkept_promise), CASE(empty_semaphore),
     CASE(unchanged_atomic), CASE(unsignalled), CASE(read_then_write), CASE(once_inside_once))
