// check: assertion | the thread may have posted but not yet ended
#define _GNU_SOURCE
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>
sem_t s, s2;
pthread_t t[8];
void *a(void *arg) { sem_post(&s); return 0; }
int main(void) { sem_init(&s, 0, 0); pthread_create(&t[0], 0, a, 0); sem_wait(&s); assert(pthread_tryjoin_np(t[0], 0) == 0); }
