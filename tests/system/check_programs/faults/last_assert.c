// check: assertion | the worker may still be alive at main's pthread_exit, and then it runs the exit handlers
#include <pthread.h>
#include <semaphore.h>
#include <assert.h>
#include <stdlib.h>
pthread_t m; sem_t s; void bye(void) { assert(pthread_equal(m, pthread_self())); }
void *worker(void *a) { sem_post(&s); return 0; }
int main(void) { pthread_t t; sem_init(&s,0,0); m = pthread_self(); atexit(bye); pthread_create(&t, 0, worker, 0); sem_wait(&s); pthread_exit(0); }
