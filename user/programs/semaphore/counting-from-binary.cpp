// A counting semaphore from two binary ones. A thread that wakes a sleeper does not release
// `mutex`: it passes the baton, so no second signal can reach `delay` before the first is used.
#include "homemade.h"

static baton::BinarySemaphore mutex{1};  // guards value
static baton::BinarySemaphore delay{0};
static int value;

static void down(int) {
    mutex.wait();
    if (--value < 0) {
        mutex.signal();
        delay.wait();
    }
    mutex.signal();
}

static void up(int) {
    mutex.wait();
    if (++value <= 0)
        delay.signal();
    else
        mutex.signal();
}

int main(int argc, char** argv) {
    value = read_units(argc, argv);
    share_the_room();
    assert(value == places);
    return 0;
}
