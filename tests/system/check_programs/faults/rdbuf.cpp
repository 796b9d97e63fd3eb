// check: assertion | cout is redirected to a string, so the order of printing matters
#include <assert.h>
#include <iostream>
#include <sstream>
#include <thread>
int main() {
    std::ostringstream captured; auto *old = std::cout.rdbuf(captured.rdbuf());
    std::thread t([] { std::cout << "w"; });
    std::cout << "m"; t.join();
    std::cout.rdbuf(old);
    assert(captured.str() == "mw");
}
