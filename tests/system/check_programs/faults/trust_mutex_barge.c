// check --trust-sleep: assertion | main can take the mutex again ahead of the waiter, as it nearly always does on Linux
#include <pthread.h>
#include <assert.h>
#include <unistd.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER; int ran;
void *worker(void *a) { pthread_mutex_lock(&m); ran = 1; pthread_mutex_unlock(&m); return 0; }
int main(void) {
    pthread_t t; pthread_mutex_lock(&m); pthread_create(&t, 0, worker, 0);
    sleep(1);
    pthread_mutex_unlock(&m); pthread_mutex_lock(&m);
    assert(ran);
    pthread_mutex_unlock(&m); pthread_join(t, 0);
}
