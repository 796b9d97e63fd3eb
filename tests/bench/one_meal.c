/* Five philosophers with one meal each: the program whose schedules a second are counted. */
#include <assert.h>
#include <pthread.h>

enum { SEATS = 5 };
static pthread_mutex_t forks[SEATS];
static int uses[SEATS];

static void* eat_once(void* seat) {
    const long next = ((long)seat + 1) % SEATS;
    const long low = next ? (long)seat : 0, high = next ? next : (long)seat;
    pthread_mutex_lock(&forks[low]);
    pthread_mutex_lock(&forks[high]);
    ++uses[low];
    ++uses[high];
    pthread_mutex_unlock(&forks[high]);
    pthread_mutex_unlock(&forks[low]);
    return 0;
}

int main(void) {
    pthread_t threads[SEATS];
    for (long i = 0; i < SEATS; ++i) pthread_create(&threads[i], 0, eat_once, (void*)i);
    for (int i = 0; i < SEATS; ++i) pthread_join(threads[i], 0);
    for (int i = 0; i < SEATS; ++i) assert(uses[i] == 2);
    return 0;
}
