// Raise your own flag, then wait until the other's is down. If both raise theirs, both wait.
#include "contest.h"

static baton::Shared<bool> flag[2];

static void lock(int i) {
    const int other = 1 - i;
    flag[i] = true;
    while (flag[other]) spin();
}

static void unlock(int i) {
    flag[i] = false;
}

int main(int argc, char** argv) {
    read_duel(argc, argv);
    may_livelock = true;
    return compete();
}
