// check: race or assertion | slots are claimed under the lock but filled outside it
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
sem_t s, s2;
pthread_t t[8];
int buf[4], in;
void *p(void *arg) { pthread_mutex_lock(&m); int i = in++; pthread_mutex_unlock(&m); buf[i] = 1; sem_post(&s); return 0; }
int main(void) { sem_init(&s, 0, 0); pthread_create(&t[0], 0, p, 0); pthread_create(&t[1], 0, p, 0); for (int i = 0; i < 2; i++) { sem_wait(&s); assert(buf[i] == 1); } pthread_join(t[0], 0); pthread_join(t[1], 0); }
