// check --trust-sleep: assertion | two sleepers wake at the same time, in either order
#include <assert.h>
#include <pthread.h>
#include <unistd.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
pthread_t t[8];
int last;
void *a(void *arg) { sleep(1); sleep(1); pthread_mutex_lock(&m); last = 1; pthread_mutex_unlock(&m); return 0; }
void *b(void *arg) { sleep(2); pthread_mutex_lock(&m); last = 2; pthread_mutex_unlock(&m); return 0; }
int main(void) { pthread_create(&t[0], 0, a, 0); pthread_create(&t[1], 0, b, 0); pthread_join(t[0], 0); pthread_join(t[1], 0); assert(last == 1); }
