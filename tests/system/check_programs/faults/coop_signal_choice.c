// check --scheduler cooperative: assertion | a signal may wake either waiter, whoever keeps the CPU
#include <assert.h>
#include <pthread.h>
#include <sched.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t c = PTHREAD_COND_INITIALIZER;
long waiting, first;
void *worker(void *id) {
    pthread_mutex_lock(&m);
    waiting++;
    pthread_cond_wait(&c, &m);
    if (!first) first = (long)id;
    pthread_cond_signal(&c);
    pthread_mutex_unlock(&m);
    return 0;
}
int main(void) {
    pthread_t a, b;
    pthread_create(&a, 0, worker, (void *)1);
    pthread_create(&b, 0, worker, (void *)2);
    pthread_mutex_lock(&m);
    while (waiting < 2) { pthread_mutex_unlock(&m); sched_yield(); pthread_mutex_lock(&m); }
    pthread_cond_signal(&c);
    pthread_mutex_unlock(&m);
    pthread_join(a, 0);
    pthread_join(b, 0);
    assert(first == 1);
}
