// check --trust-sleep: assertion | any waiter on a POSIX semaphore may be woken, not only the first
#include <pthread.h>
#include <semaphore.h>
#include <assert.h>
#include <unistd.h>
sem_t s; long first;
void *worker(void *a) { sleep((long)a); sem_wait(&s); if (!first) first = (long)a; sem_post(&s); return 0; }
int main(void) {
    pthread_t a, b; sem_init(&s, 0, 0);
    pthread_create(&a, 0, worker, (void *)1); pthread_create(&b, 0, worker, (void *)2);
    sleep(3); sem_post(&s);
    pthread_join(a, 0); pthread_join(b, 0);
    assert(first == 1);
}
