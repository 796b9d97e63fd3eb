// check: assertion | the penalty sleep happens only when three threads keep to a given order
#include <assert.h>
#include <pthread.h>
#include <time.h>
#include <unistd.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
pthread_t t[8];
int k, strict = 1;
void *a(void *arg) { for (int i = 0; i < 7; i++) { pthread_mutex_lock(&m); if ("201102021210012120201"[k++] - '0' != (long)arg) strict = 0; pthread_mutex_unlock(&m); } return 0; }
void *n(void *arg) { pthread_mutex_lock(&m); pthread_mutex_unlock(&m); return 0; }
int main(void) { time_t t0 = time(0); for (long i = 0; i < 3; i++) pthread_create(&t[i], 0, a, (void *)i); pthread_join(t[0], 0); pthread_join(t[1], 0); pthread_join(t[2], 0);
  if (strict) sleep(5);
  strict = 0; pthread_create(&t[3], 0, n, 0); pthread_create(&t[4], 0, n, 0); pthread_join(t[3], 0); pthread_join(t[4], 0); assert(time(0) - t0 < 5); }
