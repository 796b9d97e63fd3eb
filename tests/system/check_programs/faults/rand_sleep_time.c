// check: assertion | the worker can draw first, which leaves main the 6, and main times that sleep
#include <pthread.h>
#include <assert.h>
#include <stdlib.h>
#include <unistd.h>
#include <time.h>
void *w(void *a) { sleep(rand() % 10); return 0; }
int main(void) { pthread_t t; pthread_create(&t,0,w,0); int d = rand() % 10; pthread_join(t,0); time_t t0 = time(0); sleep(d * 1000); assert(time(0) - t0 < 5000); }
