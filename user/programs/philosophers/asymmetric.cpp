// Every second philosopher starts with the right fork, so the waits cannot go all the way round.
#include "forks.h"

static void take_forks(int i) {
    const int first = i % 2 == 0 ? left(i) : right(i);
    const int second = i % 2 == 0 ? right(i) : left(i);
    forks[first].lock();
    reach(i, first, second);
    forks[second].lock();
}

static void put_forks(int i) {
    forks[left(i)].unlock();
    forks[right(i)].unlock();
}

int main(int argc, char** argv) {
    lay_table(argc, argv);
    return dine();
}
