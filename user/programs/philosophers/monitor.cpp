// The states in a monitor, with a condition for each philosopher.
// No deadlock, but two neighbours who take turns can starve the one between them.
#include "table.h"

enum State { thinking, hungry, dining };

static baton::Monitor monitor;  // guards state
static State state[max_threads];
static baton::Condition self[max_threads];

static void test(int i) {
    if (state[i] == hungry && state[left_neighbour(i)] != dining &&
        state[right_neighbour(i)] != dining) {
        state[i] = dining;
        self[i].signal();
    }
}

static void take_forks(int i) {
    monitor.enter();
    state[i] = hungry;
    test(i);
    if (state[i] != dining) self[i].wait();
    monitor.leave();
}

static void put_forks(int i) {
    monitor.enter();
    state[i] = thinking;
    test(left_neighbour(i));
    test(right_neighbour(i));
    monitor.leave();
}

int main(int argc, char** argv) {
    lay_table(argc, argv);
    for (baton::Condition& condition : self) condition.attach(monitor);
    return dine();
}
