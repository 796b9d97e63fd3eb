// A hungry philosopher may eat when neither neighbour does, and otherwise sleeps on his own
// semaphore. No deadlock, but two neighbours who take turns can starve the one between them.
#include "table.h"

enum State { thinking, hungry, dining };

static baton::Mutex mutex;  // guards state
static State state[max_threads];
static baton::Semaphore s[max_threads];

static void test(int i) {
    if (state[i] == hungry && state[left_neighbour(i)] != dining &&
        state[right_neighbour(i)] != dining) {
        state[i] = dining;
        s[i].signal();
    }
}

static void take_forks(int i) {
    mutex.lock();
    state[i] = hungry;
    test(i);
    mutex.unlock();
    s[i].wait();
}

static void put_forks(int i) {
    mutex.lock();
    state[i] = thinking;
    test(left_neighbour(i));
    test(right_neighbour(i));
    mutex.unlock();
}

int main(int argc, char** argv) {
    lay_table(argc, argv);
    return dine();
}
