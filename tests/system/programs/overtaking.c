/* Counts how often a thread that never gives up the CPU gets a mutex ahead of a waiter. Needs
 * `--cpus 1 --scheduler cooperative`. */
#include "staging.h"

static pthread_mutex_t mutex;
static int was_served;

static void* wait_for_mutex(void* unused) {
    OK(pthread_mutex_lock(&mutex));
    was_served = 1;
    return as_pointer(pthread_mutex_unlock(&mutex));
}

static int count_overtakes(void) {
    int overtakes = -1;
    OK(pthread_mutex_lock(&mutex));
    const pthread_t waiter = start(wait_for_mutex, 0);
    sched_yield();
    for (was_served = 0; !was_served && overtakes < 5000; ++overtakes) {
        OK(pthread_mutex_unlock(&mutex));
        OK(pthread_mutex_lock(&mutex));
    }
    OK(pthread_mutex_unlock(&mutex));
    OK(finish(waiter));
    return overtakes;
}

int main(void) {
    printf("plain %d\n", count_overtakes());
    OK(baton_mutex_set_fifo(&mutex));
    printf("fifo %d\n", count_overtakes());
    return 0;
}
