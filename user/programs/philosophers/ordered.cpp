// The lower-numbered fork first. A cycle of waits would need someone to go from high to low.
#include "forks.h"

static void take_forks(int i) {
    const int first = left(i) < right(i) ? left(i) : right(i);
    const int second = left(i) < right(i) ? right(i) : left(i);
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
