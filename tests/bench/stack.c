/* A lock-free stack of free slots, with a flaw that takes three threads and five preemptions. */
#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

enum { THREADS = 3, ROUNDS = 2, TAKEN = -1 };

atomic_int top, count = THREADS, next[THREADS] = {1, 2, TAKEN};
atomic_int in_use[THREADS];

/* A popper claims the top slot by swapping its link away, and puts the link back if it was late. */
int pop(void) {
    while (atomic_load(&count) > 1) {
        int slot = atomic_load(&top), seen = slot;
        int link = atomic_exchange(&next[slot], TAKEN);
        if (link == TAKEN) continue;
        if (atomic_compare_exchange_strong(&top, &seen, link)) {
            atomic_fetch_sub(&count, 1);
            return slot;
        }
        atomic_exchange(&next[slot], link);
    }
    return TAKEN;
}

void push(int slot) {
    int below = atomic_load(&top);
    do atomic_store(&next[slot], below);
    while (!atomic_compare_exchange_strong(&top, &below, slot));
    atomic_fetch_add(&count, 1);
}

void* borrow(void* unused) {
    for (int round = 0; round < ROUNDS; round++) {
        int slot;
        while ((slot = pop()) == TAKEN) sched_yield();
        assert(atomic_exchange(&in_use[slot], 1) == 0);
        atomic_store(&in_use[slot], 0);
        push(slot);
    }
    return unused;
}

int main(void) {
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, borrow, NULL);
    for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
}
