// check: ok | the watcher only looks on every schedule, and main works on every schedule
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>
atomic_int level = 1;
int beat;
void *watch(void *arg) { while (1) { assert(level > 0); sleep(1); } }
void *set(void *arg) { level = (long)arg; return 0; }
int main(void) {
    pthread_t w, a, b;
    pthread_create(&w, 0, watch, 0);
    pthread_create(&a, 0, set, (void *)2);
    pthread_create(&b, 0, set, (void *)1);
    while (1) { beat = !beat; if (beat) sleep(1); }
}
