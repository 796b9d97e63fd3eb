// check --cpus 1: assertion | a timed wait blocks and gives up the CPU even with preemption off
#include <pthread.h>
#include <semaphore.h>
#include <assert.h>
#include <time.h>
#include <baton/calls.h>
sem_t s;
void *worker(void *a) { sem_post(&s); return 0; }
int main(void) {
    struct timespec until = {time(0) + 60, 0};
    pthread_t t; sem_init(&s, 0, 0); baton_preemption_off(); pthread_create(&t, 0, worker, 0);
    assert(sem_timedwait(&s, &until) != 0);
    baton_preemption_on(); pthread_join(t, 0);
}
