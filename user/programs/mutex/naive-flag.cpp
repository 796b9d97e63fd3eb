// Test the lock, then set it. Two threads can both pass the test before either sets it.
#include "contest.h"

static baton::Shared<int> locked;

static void lock(int) {
    while (locked == 1) spin();
    locked = 1;
}

static void unlock(int) {
    locked = 0;
}

int main(int argc, char** argv) {
    read_contest(argc, argv);
    return compete();
}
