// check: race | the consumer takes one of two posts, and reads what only the first poster wrote
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
sem_t s, s2;
pthread_t t[8];
int x, f;
void *a(void *arg) { pthread_mutex_lock(&m); f = 1; pthread_mutex_unlock(&m); x = 1; sem_post(&s); return 0; }
void *b(void *arg) { pthread_mutex_lock(&m); if (f) sem_post(&s); pthread_mutex_unlock(&m); return 0; }
int main(void) { sem_init(&s, 0, 0); pthread_create(&t[0], 0, a, 0); pthread_create(&t[1], 0, b, 0); sem_wait(&s); printf("%d\n", x); pthread_join(t[0], 0); pthread_join(t[1], 0); }
