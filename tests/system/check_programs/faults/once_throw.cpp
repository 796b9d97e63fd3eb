// check: ok | a call_once attempt that throws synchronizes with the next attempt
#include <mutex>
#include <thread>
std::once_flag flag; int attempts;
void work() { try { std::call_once(flag, [] { if (++attempts == 1) throw 1; }); } catch (int) {} }
int main() { std::thread a(work), b(work); a.join(); b.join(); }
