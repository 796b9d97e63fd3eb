// check: livelock | the two can give way in step within one turn of their loops
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>
atomic_int want[2];
void *worker(void *argument) {
    long me = (long)argument;
    while (1) {
        want[me] = 1;
        while (want[!me]) { want[me] = 0; usleep(1); want[me] = 1; }
        puts("in");
        want[me] = 0;
    }
}
int main(void) { pthread_t t; pthread_create(&t, 0, worker, 0); worker((void *)1); }
