// After a failed attempt, only read until the lock looks free. Reading stays in the CPU's cache.
#include "bus.h"

static baton::Shared<int> locked;
static bool read_first = true;

static void lock(int) {
    while (atomic(locked.test_and_set()) == 1) {
        do spin();
        while (read_first && locked == 1);
    }
}

static void unlock(int) {
    locked = 0;
}

int main(int argc, char** argv) {
    read_contest(argc, argv);
    compete_and_count("atomic operations with test-and-test-and-set");
    if (!staged) return 0;
    read_first = false;  // the same again, to compare
    return compete_and_count("atomic operations with test-and-set");
}
