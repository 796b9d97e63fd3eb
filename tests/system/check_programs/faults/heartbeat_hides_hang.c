// check: deadlock or livelock | main waits for a post that is never made, with a heartbeat thread
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <unistd.h>
sem_t s, s2;
pthread_t t[8];
void *h(void *arg) { for (;;) { puts("alive"); sleep(1); } }
void *w(void *arg) { return 0; }
int main(void) { sem_init(&s, 0, 0); pthread_create(&t[0], 0, h, 0); pthread_create(&t[1], 0, w, 0); sem_wait(&s); puts("done"); }
