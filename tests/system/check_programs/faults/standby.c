// check: ok | a named gap: the first to lock leads for ever, and the other may be meant to stand by
#include <assert.h>
#include <pthread.h>
#include <unistd.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int leader = -1, beat;
void *node(void *arg) {
    long me = (long)arg;
    while (1) {
        pthread_mutex_lock(&m);
        if (leader < 0) leader = me;
        if (leader == me) beat = !beat;
        assert(beat < 2);
        pthread_mutex_unlock(&m);
        sleep(1);
    }
}
int main(void) {
    pthread_t t;
    pthread_create(&t, 0, node, (void *)1);
    node(0);
}
