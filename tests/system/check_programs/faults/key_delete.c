// check: ok | a named gap: the key may be deleted before the worker's end runs its destructor
#include <pthread.h>
#include <semaphore.h>
#include <assert.h>
pthread_key_t key; sem_t done; int cleaned;
void clean(void *p) { cleaned = 1; }
void *worker(void *a) { pthread_setspecific(key, &key); sem_post(&done); return 0; }
int main(void) {
    pthread_t t; sem_init(&done, 0, 0); pthread_key_create(&key, clean);
    pthread_create(&t, 0, worker, 0);
    sem_wait(&done); pthread_key_delete(key); pthread_join(t, 0);
    assert(cleaned);
}
