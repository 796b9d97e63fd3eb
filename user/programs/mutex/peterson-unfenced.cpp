// Peterson's lock with plain x86 stores. They can still be in the store buffer when the thread
// reads the other's flag, so on real hardware both can see it down.
#include "contest.h"

// A cache line each, or reading a flag would wait for the same line as the store before it, and a
// long run would seldom see the read get ahead.
struct alignas(64) Flag : baton::Shared<bool> {};
static Flag flag[2];
alignas(64) static baton::Shared<int> turn;

static void lock(int i) {
    const int other = 1 - i;
    flag[i].store_unfenced(true);
    turn.store_unfenced(other);
    while (flag[other] && turn == other) spin();
}

static void unlock(int i) {
    flag[i].store_unfenced(false);
}

int main(int argc, char** argv) {
    read_duel(argc, argv);
    return compete();
}
