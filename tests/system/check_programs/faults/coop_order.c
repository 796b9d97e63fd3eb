// check --scheduler cooperative: assertion | any waiter on a POSIX semaphore may be woken, not only the first
#include <pthread.h>
#include <semaphore.h>
#include <assert.h>
#include <stdatomic.h>
sem_t s; atomic_int arrived, served;
void *worker(void *a) { int me = arrived++; sem_wait(&s); assert(served++ == me); sem_post(&s); return 0; }
int main(void) {
    pthread_t a, b; sem_init(&s, 0, 0);
    pthread_create(&a, 0, worker, 0); pthread_create(&b, 0, worker, 0);
    while (arrived < 2) sched_yield();
    sem_post(&s);
    pthread_join(a, 0); pthread_join(b, 0);
}
