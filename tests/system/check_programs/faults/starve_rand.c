// check --starvation: starvation | a test-and-set lock with random back-off is unfair
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>
#include <stdatomic.h>
#include <baton/section.h>
atomic_int locked; baton_section s;
void *worker(void *a) {
    for (int i = 0; i < 5; i++) {
        while (atomic_exchange(&locked, 1)) usleep(rand() % 100);
        baton_section_enter(&s); baton_section_leave(&s);
        locked = 0;
    }
    return 0;
}
int main(void) { pthread_t t; pthread_create(&t, 0, worker, 0); worker(0); pthread_join(t, 0); }
