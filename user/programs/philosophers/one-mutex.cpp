// One lock round the whole meal. No deadlock, but only one eats while there are forks for more.
#include "forks.h"

static baton::Mutex mutex;

static void take_forks(int i) {
    const int first = left(i);
    const int second = right(i);
    mutex.lock();
    forks[first].lock();
    reach(i, first, second);
    forks[second].lock();
}

static void put_forks(int i) {
    forks[left(i)].unlock();
    forks[right(i)].unlock();
    mutex.unlock();
}

int main(int argc, char** argv) {
    lay_table(argc, argv);
    return dine();
}
