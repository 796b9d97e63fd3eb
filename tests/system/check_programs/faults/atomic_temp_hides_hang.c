// check: livelock | main reads full == 0, the producer fills and sets awake, main clears awake: both then only look, for ever
#include <pthread.h>
#include <stdatomic.h>
atomic_int awake = 1, full;
void *producer(void *arg) {
    while (1)
        if (!full) { full = 1; awake = 1; }
}
int main(void) {
    pthread_t p;
    pthread_create(&p, 0, producer, 0);
    while (1)
        if (awake) { if (full) full = 0; else awake = 0; }
}
