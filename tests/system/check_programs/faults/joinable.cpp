// check: race | join() writes t's id while the watcher reads it
#include <thread>
int main() {
    std::thread t([] {});
    std::thread watcher([&] { volatile bool b = t.joinable(); (void)b; });
    t.join();
    watcher.join();
}
