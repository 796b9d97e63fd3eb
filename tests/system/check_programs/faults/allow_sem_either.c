// check --allow-races: assertion | as sem_either_post
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>
sem_t s, s2;
pthread_t t[8];
int x;
void *a(void *arg) { x = 1; sem_post(&s); return 0; }
void *b(void *arg) { sem_post(&s); return 0; }
int main(void) { sem_init(&s, 0, 0); pthread_create(&t[0], 0, a, 0); pthread_create(&t[1], 0, b, 0); sem_wait(&s); assert(x == 1); pthread_join(t[0], 0); pthread_join(t[1], 0); }
