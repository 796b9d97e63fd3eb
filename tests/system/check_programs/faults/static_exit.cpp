// check: misuse | the worker can build the static before main returns; exit then destroys it while it is in use
#include <thread>
#include <vector>
std::vector<int>& table() { static std::vector<int> t(4); return t; }
int main() {
    std::thread([] { table()[0] = 1; }).detach();
}
