/* Asynchronous cancellation at a different instruction in each round. It needs two CPUs. */
#include "cases.h"

enum { rounds = 1500, sleeper_count = 12 };

static int is_asynchronous;
static sem_t never;
static pthread_t sleepers[sleeper_count];

static void turn_asynchronous(void) {
    OK(pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL));
    __atomic_store_n(&is_asynchronous, 1, __ATOMIC_SEQ_CST);
}

static void cancel_after(routine* function, int delay) {
    const pthread_t thread = start(function, 0);
    while (!__atomic_exchange_n(&is_asynchronous, 0, __ATOMIC_SEQ_CST)) sched_yield();
    for (volatile int i = 0; i < delay; ++i) continue;
    OK(pthread_cancel(thread));
    finish(thread);
}

static void* return_at_once(void* unused) {
    turn_asynchronous();
    return unused;
}

/* If the C library took a thread down twice, it would count it twice, and end the program. */
static void as_it_returns(void) {
    for (int round = 0; round < rounds; ++round) cancel_after(return_at_once, round % 200);
}

static void* sleep_for_ever(void* unused) {
    for (;;) sem_wait(&never);
    return unused;
}

static void* cancel_the_sleepers(void* unused) {
    turn_asynchronous();
    for (int i = 0; i < sleeper_count; ++i) pthread_cancel(sleepers[i]);
    for (;;) continue;
    return unused;
}

/* A cancellation that is left half made would make the next one do nothing. */
static void as_it_cancels_others(void) {
    OK(sem_init(&never, 0, 0));
    for (int round = 0; round < rounds; ++round) {
        for (int i = 0; i < sleeper_count; ++i) sleepers[i] = start(sleep_for_ever, 0);
        cancel_after(cancel_the_sleepers, round % 200 * 40);
        for (int i = 0; i < sleeper_count; ++i) OK(pthread_cancel(sleepers[i]));
        for (int i = 0; i < sleeper_count; ++i) EXPECT(finish(sleepers[i]), PTHREAD_CANCELED);
    }
}

MAIN(CASE(as_it_returns), CASE(as_it_cancels_others))
