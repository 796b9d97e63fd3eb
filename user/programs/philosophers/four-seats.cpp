// One seat fewer than there are forks, so one of those seated always gets two.
#include "forks.h"

static baton::Semaphore seats;

static void take_forks(int i) {
    const int first = left(i);
    const int second = right(i);
    seats.wait();
    forks[first].lock();
    reach(i, first, second);
    forks[second].lock();
}

static void put_forks(int i) {
    forks[left(i)].unlock();
    forks[right(i)].unlock();
    seats.signal();
}

int main(int argc, char** argv) {
    lay_table(argc, argv);
    seats.reset(philosophers - 1);
    return dine();
}
