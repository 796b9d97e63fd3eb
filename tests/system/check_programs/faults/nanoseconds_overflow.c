// check: assertion | the deadline is invalid whenever the nanoseconds come to a second
#include <assert.h>
#include <errno.h>
#include <semaphore.h>
#include <time.h>
int main(void) {
    sem_t never;
    struct timespec until;
    sem_init(&never, 0, 0);
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_nsec += 300000000;
    assert(sem_timedwait(&never, &until) != 0 && errno == ETIMEDOUT);
}
