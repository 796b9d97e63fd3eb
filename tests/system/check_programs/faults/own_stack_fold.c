// check: assertion | main can refill three times, wherever `full` lives
#include <assert.h>
#include <pthread.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER; int stop;
void *consumer(void *p) {
    int *full = p, taken = 0;
    for (int i = 0; i < 3; i++) {
        pthread_mutex_lock(&m);
        if (*full) { *full = 0; taken++; }
        if (i == 2) stop = 1;
        pthread_mutex_unlock(&m);
    }
    assert(taken < 3);
    return 0;
}
int main(void) {
    int full = 0; pthread_t t;
    pthread_create(&t, 0, consumer, &full);
    for (int done = 0; !done;) {
        pthread_mutex_lock(&m); full = 1; done = stop; pthread_mutex_unlock(&m);
    }
    pthread_join(t, 0);
}
