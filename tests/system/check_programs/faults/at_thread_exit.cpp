// check: ok | a named gap: the library makes the future ready, and that is no race
#include <assert.h>
#include <stdlib.h>
#include <future>
#include <thread>
int main() {
    std::promise<int> p; auto f = p.get_future();
    std::thread t([&] { p.set_value_at_thread_exit(1); });
    assert(f.get() == 1);
    t.join();
}
