// The thread that leaves passes the lock to the next waiter round the circle, so a waiter is
// overtaken by each of the others at most once.
#include "bus.h"

static baton::Shared<int> locked;
static baton::Shared<bool> waiting[max_threads];

static void lock(int i) {
    waiting[i] = true;
    while (waiting[i] && atomic(locked.test_and_set()) == 1) spin();
    waiting[i] = false;
}

static void unlock(int i) {
    int j = (i + 1) % threads;
    while (j != i && !waiting[j]) j = (j + 1) % threads;
    if (j == i)
        locked = 0;
    else
        waiting[j] = false;
}

int main(int argc, char** argv) {
    read_contest(argc, argv);
    return compete_and_count();
}
