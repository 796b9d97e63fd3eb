// check: livelock | both raise a flag, see the other's, and lower it, with the flags under a mutex
#include <pthread.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
pthread_t t[8];
int want[2];
void *w(void *arg) { long i = (long)arg; for (;;) { pthread_mutex_lock(&m); want[i] = 1; pthread_mutex_unlock(&m); pthread_mutex_lock(&m); int o = want[1 - i]; pthread_mutex_unlock(&m); if (!o) break; pthread_mutex_lock(&m); want[i] = 0; pthread_mutex_unlock(&m); } pthread_mutex_lock(&m); want[i] = 0; pthread_mutex_unlock(&m); return 0; }
int main(void) { pthread_create(&t[0], 0, w, 0); pthread_create(&t[1], 0, w, (void *)1); pthread_join(t[0], 0); pthread_join(t[1], 0); }
