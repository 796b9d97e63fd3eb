// After each body all waiters move from the first delay to the second, and only then test again.
// One that fails goes back to the first, where it cannot take a signal meant for the others.
#include "relay.h"

static baton::Semaphore mutex{1};
static baton::Semaphore first_delay{0};
static baton::Semaphore second_delay{0};
static int first_count = 0;
static int second_count = 0;

static void let_next_test() {
    if (second_count > 0)
        second_delay.signal();
    else
        mutex.signal();
}

static void move_next_waiter() {
    if (first_count > 0)
        first_delay.signal();
    else
        let_next_test();
}

static void enter_region(int i) {
    mutex.wait();
    while (!condition(i)) {
        ++first_count;
        let_next_test();
        first_delay.wait();
        --first_count;
        ++second_count;
        move_next_waiter();
        second_delay.wait();
        --second_count;
    }
}

static void leave_region() {
    move_next_waiter();
}

int main(int argc, char** argv) {
    return run_relay(argc, argv);
}
