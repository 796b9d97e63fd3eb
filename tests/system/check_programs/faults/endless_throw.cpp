// check: ok | the loop's only way out is an uncaught throw
#include <mutex>
#include <stdexcept>
#include <thread>
std::mutex m;
int inside;
void worker() {
    while (true) {
        std::lock_guard guard(m);
        if (++inside > 1) throw std::logic_error("two inside");
        --inside;
    }
}
int main() {
    std::thread a(worker), b(worker);
    a.join();
    b.join();
}
