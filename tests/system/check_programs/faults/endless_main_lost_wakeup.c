// check: deadlock | main is the consumer, waits without a test, and after a lost signal is stuck for good
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t c = PTHREAD_COND_INITIALIZER;
pthread_t t[8];
int full;
void *p(void *arg) { for (;;) { pthread_mutex_lock(&m); if (!full) { full = 1; pthread_cond_signal(&c); puts("put"); } else puts("full, dropped"); pthread_mutex_unlock(&m); sleep(1); } }
int main(void) { pthread_create(&t[0], 0, p, 0); for (;;) { pthread_mutex_lock(&m); pthread_cond_wait(&c, &m); full = 0; puts("got"); pthread_mutex_unlock(&m); } }
