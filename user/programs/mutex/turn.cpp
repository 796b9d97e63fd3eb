// Strict alternation. It excludes, but a thread cannot enter twice in a row, so it waits for ever
// once the other has lost interest.
#include "contest.h"

static baton::Shared<int> turn = 0;

static void lock(int i) {
    while (turn != i) spin();
}

static void unlock(int i) {
    turn = 1 - i;
}

int main(int argc, char** argv) {
    last_rounds = 1;
    read_duel(argc, argv);
    may_livelock = true;
    return compete();
}
