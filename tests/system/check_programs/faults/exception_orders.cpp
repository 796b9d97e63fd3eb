// check: race | relaxed flag; unrelated catch blocks order nothing
#include <cassert>
#include <thread>
#include <atomic>
using namespace std;
int x; atomic<int> f;
void e() { try { throw 1; } catch (int) {} }
int main() { thread a([] { x = 1; e(); f.store(1, memory_order_relaxed); }); if (f.load(memory_order_relaxed)) { e(); x = 2; } a.join(); }
