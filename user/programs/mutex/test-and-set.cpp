// The hardware tests and sets in one step. Nothing says who gets the lock next, so one can starve.
#include "bus.h"

static baton::Shared<int> locked;

static void lock(int) {
    while (atomic(locked.test_and_set()) == 1) spin();
}

static void unlock(int) {
    locked = 0;
}

int main(int argc, char** argv) {
    read_contest(argc, argv);
    return compete_and_count();
}
