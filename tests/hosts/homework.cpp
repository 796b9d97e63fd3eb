// Two workers take turns at a total, and main waits for both.
#include <cassert>
#include <iostream>
#include <latch>
#include <semaphore>
#include <thread>

int main() {
    int total = 0;
    std::binary_semaphore turn{1};
    std::latch done{2};
    const auto work = [&](int amount) {
        turn.acquire();
        total += amount;
        turn.release();
        done.count_down();
    };
    const std::jthread first{work, 1}, second{work, 2};
    done.wait();
    std::cout << total << '\n';
    assert(total == 3);
}
