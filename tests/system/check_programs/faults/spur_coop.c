// check --spurious --scheduler cooperative: assertion | the wait blocks, main sets phase to 1 and yields, and the waiter wakes for no reason
#include <pthread.h>
#include <assert.h>
#include <sched.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER; pthread_cond_t c = PTHREAD_COND_INITIALIZER; int phase;
void *w(void *a) { pthread_mutex_lock(&m); if (phase == 0) { pthread_cond_wait(&c, &m); assert(phase != 1); } pthread_mutex_unlock(&m); return 0; }
void set(int to) { pthread_mutex_lock(&m); phase = to; pthread_mutex_unlock(&m); }
int main(void) { pthread_t a; pthread_create(&a,0,w,0); sched_yield(); set(1); sched_yield(); set(2); pthread_cond_signal(&c); pthread_join(a,0); }
