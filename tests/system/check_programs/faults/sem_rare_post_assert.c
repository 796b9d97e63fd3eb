// check: race or assertion | as sem_rare_post, with an assertion
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
sem_t s, s2;
pthread_t t[8];
int k, strict = 1, x;
void *loader(void *arg) { x = 1; sem_post(&s); return 0; }
void *a(void *arg) { for (int i = 0; i < 4; i++) { pthread_mutex_lock(&m); if (k++ % 3 != (long)arg) strict = 0; if (k == 12 && strict) sem_post(&s); pthread_mutex_unlock(&m); } return 0; }
int main(void) { sem_init(&s, 0, 0); pthread_create(&t[3], 0, loader, 0); for (long i = 0; i < 3; i++) pthread_create(&t[i], 0, a, (void *)i); sem_wait(&s); assert(x); pthread_join(t[0], 0); pthread_join(t[1], 0); pthread_join(t[2], 0); pthread_join(t[3], 0); }
