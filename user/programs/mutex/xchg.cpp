// x86's way to test and set: swap a 1 in, and look at what came out.
#include "bus.h"

static baton::Shared<int> locked;

static void lock(int) {
    while (atomic(locked.exchange(1)) == 1) spin();
}

static void unlock(int) {
    locked = 0;
}

int main(int argc, char** argv) {
    read_contest(argc, argv);
    return compete_and_count();
}
