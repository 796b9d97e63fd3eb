// Left fork, then right fork. If all take the left one together, each waits for the next.
#include "forks.h"

static void take_forks(int i) {
    const int first = left(i);
    const int second = right(i);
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
    in_step = true;
    return dine();
}
