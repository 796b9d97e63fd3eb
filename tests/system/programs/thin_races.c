/* Semaphores and conditions that keep going between having waiters and having none. A lost unit or
 * signal ends in a deadlock or a wrong count. */
#include "cases.h"

enum { threads = 4, rounds = 20000 };
static sem_t lock, units;
static long counter, taken;

static void* count(void* unused) {
    for (int i = 0; i < rounds; ++i) {
        OK(sem_wait(&lock));
        const long seen = counter;
        if (i % 100 == 0) sched_yield();
        counter = seen + 1;
        OK(sem_post(&lock));
    }
    return unused;
}

static void a_semaphore_excludes(void) {
    OK(sem_init(&lock, 0, 1));
    run_threads(count, threads);
    EXPECT(counter, threads * rounds);
}

static void* post_or_take(void* index) {
    for (int i = 0; i < rounds; ++i) {
        const struct timespec now = from_now(CLOCK_REALTIME, 0);
        if ((long)index % 2)
            OK(sem_post(&units));
        else if ((i % 2 ? sem_trywait(&units) : sem_timedwait(&units, &now)) == 0)
            __atomic_fetch_add(&taken, 1, __ATOMIC_RELAXED);
    }
    return NULL;
}

static void units_are_conserved_when_waits_time_out(void) {
    int left = 0;
    OK(sem_init(&units, 0, 0));
    run_threads(post_or_take, threads);
    OK(sem_getvalue(&units, &left));
    EXPECT(taken + left, threads / 2 * rounds);
}

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t turned[2];
static long turn;

/* The spare signals keep putting the mark back, just as the other thread begins to wait. */
static void* take_turns(void* index) {
    const long me = (long)index;
    for (int i = 0; i < rounds / 4; ++i) {
        OK(pthread_mutex_lock(&mutex));
        while (turn != me) OK(pthread_cond_wait(&turned[me], &mutex));
        turn = 1 - me;
        OK(pthread_mutex_unlock(&mutex));
        for (int spare = i % 3; spare >= 0; --spare) OK(pthread_cond_signal(&turned[1 - me]));
    }
    return NULL;
}

static void a_signal_after_the_unlock_is_heard(void) {
    run_threads(take_turns, 2);
    EXPECT(turn, 0);
}

/* The waiter wipes the semaphore at once, so a post that still wrote to it would show. */
static sem_t* volatile offered;

static void* post_each(void* unused) {
    for (int i = 0; i < rounds / 10; ++i) {
        while (!offered) sched_yield();
        sem_t* semaphore = offered;
        offered = NULL;
        OK(sem_post(semaphore));
    }
    return unused;
}

static void a_semaphore_may_go_as_soon_as_it_is_taken(void) {
    static sem_t slots[2], zeros;
    const pthread_t poster = start(post_each, 0);
    for (int i = 0; i < rounds / 10; ++i) {
        sem_t* semaphore = &slots[i % 2];
        OK(memcmp(semaphore->__size, zeros.__size, sizeof zeros));
        OK(sem_init(semaphore, 0, 0));
        offered = semaphore;
        while (i % 4 < 2 ? sem_wait(semaphore) : sem_trywait(semaphore)) sched_yield();
        memset(semaphore, 0, sizeof *semaphore);
    }
    finish(poster);
}

MAIN(CASE(a_semaphore_excludes), CASE(units_are_conserved_when_waits_time_out),
     CASE(a_signal_after_the_unlock_is_heard), CASE(a_semaphore_may_go_as_soon_as_it_is_taken))
