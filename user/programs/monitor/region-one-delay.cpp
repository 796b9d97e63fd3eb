// After each body the waiters test again, each waking the next through `delay`. But if the next one
// has not reached `delay` yet, a waiter takes its own signal back and counts as having tested
// twice.
#include "relay.h"

static baton::Semaphore mutex{1};
static baton::Semaphore delay{0};
static int count = 0;   // the waiters
static int tested = 0;  // how many of them have tested since the last body

static void enter_region(int i) {
    mutex.wait();
    if (condition(i)) return;
    ++count;
    mutex.signal();
    delay.wait();
    while (!condition(i)) {
        if (++tested < count)
            delay.signal();
        else
            mutex.signal();
        delay.wait();
    }
    --count;
}

static void leave_region() {
    tested = 0;
    if (count > 0)
        delay.signal();
    else
        mutex.signal();
}

int main(int argc, char** argv) {
    return run_relay(argc, argv);
}
