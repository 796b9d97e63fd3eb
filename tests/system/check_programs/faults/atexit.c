// check: assertion | the worker can call atexit before main returns, so the handler runs
#include <pthread.h>
#include <assert.h>
#include <stdlib.h>
void handler(void) { assert(0); }
void *worker(void *a) { atexit(handler); return 0; }
int main(void) { pthread_t t; pthread_create(&t, 0, worker, 0); return 0; }
