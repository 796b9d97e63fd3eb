// check: assertion | a waiter that is signalled and then cancelled before it runs may act on the cancel (POSIX 2.9.5.2)
#include <pthread.h>
#include <assert.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER; pthread_cond_t c = PTHREAD_COND_INITIALIZER; int job, done;
void unlock(void *a) { pthread_mutex_unlock(&m); }
void *worker(void *a) {
    pthread_mutex_lock(&m); pthread_cleanup_push(unlock, 0);
    while (!job) pthread_cond_wait(&c, &m);
    done = 1;
    pthread_cleanup_pop(1); return 0;
}
int main(void) {
    pthread_t t; pthread_create(&t, 0, worker, 0);
    pthread_mutex_lock(&m); job = 1; pthread_cond_signal(&c); pthread_mutex_unlock(&m);
    pthread_cancel(t); pthread_join(t, 0);
    assert(done);
}
