// Sleep in place of spinning. If the holder leaves between the test and the sleep, its wakeup finds
// nobody and is lost, and the thread sleeps in front of a free lock.
#include "contest.h"

static baton::Shared<int> locked;

static void lock(int) {
    while (locked.exchange(1) == 1) baton::sleep_on(&locked);
}

static void unlock(int) {
    locked = 0;
    baton::wakeup(&locked);
}

int main(int argc, char** argv) {
    read_contest(argc, argv);
    return compete();
}
