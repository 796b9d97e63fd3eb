// Raise your flag and give the turn away. In a tie, whoever gave it away last waits.
#include "contest.h"

static baton::Shared<bool> flag[2];
static baton::Shared<int> turn;

static void lock(int i) {
    const int other = 1 - i;
    flag[i] = true;
    turn = other;
    while (flag[other] && turn == other) spin();
}

static void unlock(int i) {
    flag[i] = false;
}

int main(int argc, char** argv) {
    read_duel(argc, argv);
    return compete();
}
