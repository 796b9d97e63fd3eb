// check --scheduler cooperative: ok | main never blocks, sleeps or yields, so the worker never runs
#include <pthread.h>
#include <assert.h>
void *worker(void *a) { assert(0); return 0; }
int main(void) { pthread_t t; pthread_create(&t, 0, worker, 0); return 0; }
