// check: misuse | notify_one can follow the return of f, before main exits
#include <cassert>
#include <thread>
#include <mutex>
#include <condition_variable>
void f(){ std::mutex m; std::condition_variable c; bool d=false; std::thread([&]{ {std::lock_guard l(m); d=true;} c.notify_one(); }).detach(); std::unique_lock l(m); c.wait(l,[&]{return d;}); }
int main(){ f(); }
