// If the second fork is taken, put the first one back and try again after a random time.
// Staying in step is now very unlikely, but no schedule is ruled out.
#include "forks.h"

static void take_forks(int i) {
    while (true) {
        forks[left(i)].lock();
        reach(i, left(i), right(i));
        if (forks[right(i)].try_lock()) return;
        give_up(i, left(i));
        forks[left(i)].unlock();
        pause_ms(rand() % 30);
    }
}

static void put_forks(int i) {
    forks[left(i)].unlock();
    forks[right(i)].unlock();
}

int main(int argc, char** argv) {
    lay_table(argc, argv);
    return dine();
}
