// A test-and-set guard protects the lock's own fields, so threads spin only for a few instructions.
// A waiter sleeps in a queue, and wakes up owning the lock. It works on any number of CPUs.
#include "waiters.h"

static baton::Shared<int> guard;
static bool busy = false;
static baton::BinarySemaphore bed[max_threads];

static void lock(int i) {
    while (guard.test_and_set() == 1) spin();
    if (!busy) {
        busy = true;
        guard = 0;
    } else {
        enqueue(i);
        guard = 0;
        bed[i].wait();  // remembers a wakeup that comes after the guard is free, but before this
    }
}

static void unlock(int) {
    while (guard.test_and_set() == 1) spin();
    if (queued > 0)
        bed[dequeue()].signal();
    else
        busy = false;
    guard = 0;
}

int main(int argc, char** argv) {
    read_contest(argc, argv);
    return compete();
}
