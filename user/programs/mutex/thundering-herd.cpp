// A guard makes the test and the sleep one step, so no wakeup is lost. But unlock() wakes every
// sleeper, and all but one of them go straight back to sleep.
#include "contest.h"

static baton::Mutex guard;
static baton::Shared<int> locked;
static Tally wasted_wakeups;

static void lock(int) {
    guard.lock();
    for (bool woken = false; locked.exchange(1) == 1; woken = true) {
        if (woken) wasted_wakeups.add();
        baton::sleep_on(&locked, guard);
    }
    guard.unlock();
}

static void unlock(int) {
    guard.lock();
    locked = 0;
    baton::wakeup_all(&locked);
    guard.unlock();
}

int main(int argc, char** argv) {
    threads = 6;
    read_contest(argc, argv);
    const int status = compete();
    wasted_wakeups.print("wasted wakeups");
    return status;
}
