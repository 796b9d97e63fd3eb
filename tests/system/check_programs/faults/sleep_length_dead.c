// check: assertion | one order of the lock makes the delay 0, and the program times it
#include <pthread.h>
#include <assert.h>
#include <unistd.h>
#include <time.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER; unsigned history;
void *work(void *a) {
    for (int i = 0; i < 4; i++) { pthread_mutex_lock(&m); history = history * 2 + (long)a; pthread_mutex_unlock(&m); }
    return 0;
}
int main(void) {
    pthread_t t; pthread_create(&t, 0, work, (void *)1); work(0); pthread_join(t, 0);
    time_t start = time(0);
    sleep((history ^ 0x69) * 10);
    assert(time(0) - start >= 10);
}
