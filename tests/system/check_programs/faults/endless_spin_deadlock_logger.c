// check: livelock or deadlock | both flags set: two threads spin for ever while a logger prints
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>
pthread_t t[8];
atomic_int want[2];
void *w(void *arg) { long i = (long)arg; for (;;) { want[i] = 1;
  while (want[1 - i])
    sched_yield();
  printf("in %ld\n", i); want[i] = 0; } }
void *logger(void *arg) { for (;;) { puts("tick"); sleep(1); } }
int main(void) { pthread_create(&t[0], 0, w, 0); pthread_create(&t[1], 0, w, (void *)1); pthread_create(&t[2], 0, logger, 0); pthread_join(t[0], 0); }
