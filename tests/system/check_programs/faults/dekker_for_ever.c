// check: ok | Dekker's threads give way too, but the turn lets one of them win
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
atomic_int want[2], turn;
int inside;
void *worker(void *argument) {
    long me = (long)argument;
    while (1) {
        want[me] = 1;
        while (want[!me])
            if (turn != me) { want[me] = 0; while (turn != me) {} want[me] = 1; }
        assert(++inside == 1);
        inside--;
        turn = !me;
        want[me] = 0;
    }
}
int main(void) { pthread_t t; pthread_create(&t, 0, worker, 0); worker((void *)1); }
