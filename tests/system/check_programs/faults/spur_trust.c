// check --spurious --trust-sleep: ok | a named gap: the wakeup can come after main's first sleep
#include <pthread.h>
#include <assert.h>
#include <unistd.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER; pthread_cond_t c = PTHREAD_COND_INITIALIZER; int phase;
void *w(void *a) { pthread_mutex_lock(&m); pthread_cond_wait(&c, &m); assert(phase != 1); pthread_mutex_unlock(&m); return 0; }
void set(int to) { pthread_mutex_lock(&m); phase = to; pthread_mutex_unlock(&m); }
int main(void) { pthread_t a; pthread_create(&a,0,w,0); sleep(1); set(1); sleep(1); set(2); pthread_cond_signal(&c); pthread_join(a,0); }
