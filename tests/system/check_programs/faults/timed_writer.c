// check: assertion | while the timed writer waits, Baton's rwlock refuses new readers, as it does for an untimed one
#include <pthread.h>
#include <assert.h>
#include <unistd.h>
#include <time.h>
pthread_rwlock_t l = PTHREAD_RWLOCK_INITIALIZER; struct timespec until;
void *writer(void *a) { if (pthread_rwlock_timedwrlock(&l, &until) == 0) pthread_rwlock_unlock(&l); return 0; }
void *reader(void *a) { usleep(50000); assert(pthread_rwlock_tryrdlock(&l) == 0); pthread_rwlock_unlock(&l); return 0; }
int main(void) {
    pthread_t w, r; until.tv_sec = time(0) + 60;
    pthread_rwlock_rdlock(&l);
    pthread_create(&w, 0, writer, 0); pthread_create(&r, 0, reader, 0);
    pthread_join(r, 0); pthread_rwlock_unlock(&l); pthread_join(w, 0);
}
