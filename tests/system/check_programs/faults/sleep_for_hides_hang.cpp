// check: livelock | a thread reads 0, the other puts the token back, and the first clears it: nobody ever works again
#include <atomic>
#include <chrono>
#include <cstdio>
#include <thread>
std::atomic<int> token{1};
void worker() {
    while (true) {
        int had = token;
        token = 0;
        if (had) { puts("work"); token = 1; }
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
}
int main() { std::thread a(worker), b(worker); a.join(); b.join(); }
