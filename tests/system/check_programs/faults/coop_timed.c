// check --scheduler cooperative: assertion | sem_timedwait blocks, so the worker runs and posts in time
#include <pthread.h>
#include <semaphore.h>
#include <assert.h>
#include <time.h>
sem_t s;
void *worker(void *a) { sem_post(&s); return 0; }
int main(void) {
    struct timespec until = {time(0) + 60, 0};
    pthread_t t; sem_init(&s, 0, 0); pthread_create(&t, 0, worker, 0);
    assert(sem_timedwait(&s, &until) != 0);
    pthread_join(t, 0);
}
