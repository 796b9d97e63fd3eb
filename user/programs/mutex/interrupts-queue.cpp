// Interrupts are off only while the lock's own fields change, not for the whole critical section.
// A waiter sleeps in a queue, and wakes up owning the lock. It needs a single CPU.
#include "waiters.h"

static bool busy = false;
static char bed[max_threads];

static void lock(int i) {
    baton_preemption_off();
    if (!busy) {
        busy = true;
    } else {
        enqueue(i);
        baton::sleep_on(&bed[i]);  // nobody else runs until we are asleep
    }
    baton_preemption_on();
}

static void unlock(int) {
    baton_preemption_off();
    if (queued > 0)
        baton::wakeup(&bed[dequeue()]);
    else
        busy = false;
    baton_preemption_on();
}

int main(int argc, char** argv) {
    read_contest(argc, argv);
    return compete();
}
