// Write a 1 only if there is a 0, and look at what was there.
#include "bus.h"

static baton::Shared<int> locked;

static void lock(int) {
    while (atomic(locked.compare_and_swap(0, 1)) == 1) spin();
}

static void unlock(int) {
    locked = 0;
}

int main(int argc, char** argv) {
    read_contest(argc, argv);
    return compete_and_count();
}
