// check: livelock | both raise their flag and wait for ever; the handler excuses only the outer loop
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>
atomic_int want[2];
void bye(int number) { _exit(0); }
void *worker(void *argument) {
    long me = (long)argument;
    while (1) {
        want[me] = 1;
        while (want[!me]) { puts("waiting"); sleep(1); }
        puts("in");
        want[me] = 0;
    }
}
int main(void) { pthread_t t; signal(SIGINT, bye); pthread_create(&t, 0, worker, 0); worker((void *)1); }
