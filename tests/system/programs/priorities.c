/* Who runs first, and who is served first. Needs `--cpus 1`. */
#include <stdatomic.h>

#include "staging.h"

static pthread_mutex_t mutex, locks[10];
static pthread_rwlock_t rwlock;
static pthread_cond_t condition;
static sem_t semaphore;
static baton_pool pool;

static void* say(void* letter) {
    note((long)letter);
    return NULL;
}

static void finish_all(const pthread_t* threads, int count) {
    for (int i = 0; i < count; ++i) finish(threads[i]);
}

static void highest_runs_first(void) {
    set_priority(pthread_self(), 50);
    const pthread_t threads[] = {start_at(10, say, 'a'), start_at(30, say, 'b'),
                                 start_at(20, say, 'c'), start_at(99, say, 'd'),
                                 start_at(5, say, 'e')};
    for (int i = 0; i < 100; ++i) sched_yield();
    HAPPENED("d");
    OK(pthread_setschedprio(threads[4], 60));
    HAPPENED("e");
    set_priority(pthread_self(), 15);
    HAPPENED("bc");
    set_priority(pthread_self(), 0);
    HAPPENED("a");
    finish_all(threads, COUNT(threads));
}

static void* own_priority(void* unused) {
    struct sched_param parameters;
    OK(sched_getparam(0, &parameters));
    EXPECT(sched_getscheduler(0), SCHED_FIFO);
    return as_pointer(parameters.sched_priority);
}

static void children_inherit(void) {
    set_priority(pthread_self(), 42);
    EXPECT(in_other_thread(own_priority, 0), 42);
    set_priority(pthread_self(), 0);
}

/* ---- The order of waiters ---- */

static enum { at_mutex, at_rwlock, at_semaphore, at_condition, at_pool, places } place;

static void enter(void) {
    if (place == at_mutex) OK(pthread_mutex_lock(&mutex));
    if (place == at_rwlock) OK(pthread_rwlock_wrlock(&rwlock));
    if (place == at_semaphore) OK(sem_wait(&semaphore));
    if (place == at_condition) {
        OK(pthread_mutex_lock(&mutex));
        OK(pthread_cond_wait(&condition, &mutex));
        OK(pthread_mutex_unlock(&mutex));
    }
    if (place == at_pool) OK(request(&pool, 1));
}

static void leave(void) {
    if (place == at_mutex) OK(pthread_mutex_unlock(&mutex));
    if (place == at_rwlock) OK(pthread_rwlock_unlock(&rwlock));
    if (place == at_semaphore) OK(sem_post(&semaphore));
    if (place == at_condition) OK(pthread_cond_signal(&condition));
    if (place == at_pool) OK(release(&pool, 1));
}

static void* queue_up(void* letter) {
    enter();
    note((long)letter);
    leave();
    return NULL;
}

static void waiters_wake_by_priority_then_age(void) {
    OK(sem_init(&semaphore, 0, 1));
    OK(baton_pool_init(&pool, 1));
    for (place = 0; place < places; ++place) {
        if (place != at_condition) enter();
        const pthread_t threads[] = {start_at(10, queue_up, 'a'), start_at(30, queue_up, 'b'),
                                     start_at(20, queue_up, 'c'), start_at(30, queue_up, 'd'),
                                     start_at(20, queue_up, 'e'), start_at(5, queue_up, 'f')};
        set_priority(threads[5], 25);
        leave();
        HAPPENED("bdfcea");
        finish_all(threads, COUNT(threads));
    }
}

/* The poster goes on running, and still can't have the unit back. */
static void a_semaphore_hands_off(void) {
    place = at_semaphore;
    OK(sem_init(&semaphore, 0, 1));
    enter();
    const pthread_t waiter = start_at(1, queue_up, 'w');
    set_priority(pthread_self(), 50);
    leave();
    FAILS(sem_trywait(&semaphore), EAGAIN);
    set_priority(pthread_self(), 0);
    HAPPENED("w");
    finish(waiter);
}

/* A capital letter writes. */
static void* read_or_write(void* letter) {
    OK((long)letter < 'a' ? pthread_rwlock_wrlock(&rwlock) : pthread_rwlock_rdlock(&rwlock));
    note((long)letter);
    OK(pthread_rwlock_unlock(&rwlock));
    return NULL;
}

static void neither_readers_nor_writers_overtake(void) {
    pthread_t threads[5];
    OK(pthread_rwlock_rdlock(&rwlock));
    for (int i = 0; i < 5; ++i) threads[i] = start_at(10, read_or_write, "AbCdE"[i]);
    OK(pthread_rwlock_rdlock(&rwlock));       /* one who reads already is let in again */
    finish(start_at(20, read_or_write, 'u')); /* and so is a more urgent reader */
    HAPPENED("u");
    for (int i = 0; i < 2; ++i) OK(pthread_rwlock_unlock(&rwlock));
    HAPPENED("AbCdE");
    finish_all(threads, 5);
}

static atomic_int is_over;

/* Two of these keep the lock held at every moment, unless the lock stops them. */
static void* hog(void* writes) {
    while (!is_over) {
        OK(writes ? pthread_rwlock_wrlock(&rwlock) : pthread_rwlock_rdlock(&rwlock));
        sched_yield();
        OK(pthread_rwlock_unlock(&rwlock));
    }
    return NULL;
}

static void neither_side_starves_among_ordinary_threads(void) {
    for (int writes = 0; writes < 2; ++writes) {
        is_over = 0;
        const pthread_t hogs[] = {start(hog, writes), start(hog, writes), start(hog, writes)};
        for (int i = 0; i < 20; ++i) {
            sched_yield();
            read_or_write(as_pointer(writes ? 'r' : 'W'));
            HAPPENED(writes ? "r" : "W");
        }
        is_over = 1;
        finish_all(hogs, COUNT(hogs));
    }
}

/* ---- Inheritance ---- */

static void* set_flag(void* flag) {
    *(atomic_int*)flag = 1;
    return NULL;
}

/* Whether a new thread of this priority gets ahead of the caller. */
static int is_preempted_by(int priority) {
    static atomic_int flags[200];
    static int used;
    atomic_int* flag = &flags[used++];
    OK(pthread_detach(start_at(priority, set_flag, (long)flag)));
    return *flag;
}

/* An equal might get a time slice, so this only looks at the priorities on either side. */
#define RUNS_AT(priority) \
    REQUIRE(is_preempted_by((priority) + 1) && !is_preempted_by((priority) - 1))

static void make_locks(int protocol) {
    for (int i = 0; i < COUNT(locks); ++i) init_mutex(&locks[i], PTHREAD_MUTEX_NORMAL, protocol);
    set_priority(pthread_self(), 5);
}

static void* pass_lock(void* i) {
    OK(pthread_mutex_lock(&locks[(long)i]));
    note('0' + (long)i);
    OK(pthread_mutex_unlock(&locks[(long)i]));
    return NULL;
}

static void inversion_without_and_with_inheritance(void) {
    for (int inherits = 0; inherits < 2; ++inherits) {
        make_locks(inherits ? PTHREAD_PRIO_INHERIT : PTHREAD_PRIO_NONE);
        OK(pthread_mutex_lock(&locks[0]));
        const pthread_t threads[] = {start_at(30, pass_lock, 0), start_at(20, say, 'm')};
        OK(pthread_mutex_unlock(&locks[0]));
        HAPPENED(inherits ? "0m" : "m0");
        finish_all(threads, 2);
    }
}

static void* link_of_chain(void* i) {
    OK(pthread_mutex_lock(&locks[(long)i]));
    pass_lock(as_pointer((long)i - 1));
    OK(pthread_mutex_unlock(&locks[(long)i]));
    return NULL;
}

/* Main holds lock 0, and link i holds lock i and waits for the one before. */
static void build_chain(pthread_t links[9]) {
    make_locks(PTHREAD_PRIO_INHERIT);
    OK(pthread_mutex_lock(&locks[0]));
    for (int i = 1; i <= 9; ++i) links[i - 1] = start_at(10 + i, link_of_chain, i);
    RUNS_AT(19);
}

static void a_chain_of_ten(void) {
    pthread_t links[9];
    build_chain(links);
    const pthread_t others[] = {start_at(80, pass_lock, 9), start_at(70, say, 'm')};
    RUNS_AT(80);
    OK(pthread_mutex_unlock(&locks[0]));
    HAPPENED("0123456789m");
    RUNS_AT(5);
    finish_all(links, 9);
    finish_all(others, 2);
}

static void a_waiters_priority_changes(void) {
    pthread_t links[9];
    build_chain(links);
    set_priority(links[8], 60);
    RUNS_AT(60);
    set_priority(links[8], 1);
    RUNS_AT(18);
    OK(pthread_mutex_unlock(&locks[0]));
    finish_all(links, 9);
    HAPPENED("012345678");
}

static void* give_up(void* i) {
    const struct timespec deadline = from_now(CLOCK_REALTIME, 4L * soon);
    EXPECT(pthread_mutex_timedlock(&locks[(long)i], &deadline), ETIMEDOUT);
    return NULL;
}

static void a_waiter_times_out(void) {
    pthread_t links[9];
    build_chain(links);
    finish(start_at(80, give_up, 9));
    RUNS_AT(19);
    OK(pthread_mutex_unlock(&locks[0]));
    HAPPENED("012345678");
    finish_all(links, 9);
}

static void several_locks_held(void) {
    make_locks(PTHREAD_PRIO_INHERIT);
    for (int i = 0; i < 3; ++i) OK(pthread_mutex_lock(&locks[i]));
    const pthread_t threads[] = {start_at(20, pass_lock, 0), start_at(30, pass_lock, 2),
                                 start_at(40, pass_lock, 1)};
    RUNS_AT(40);
    OK(pthread_mutex_unlock(&locks[0]));
    RUNS_AT(40);
    HAPPENED("");
    OK(pthread_mutex_unlock(&locks[1]));
    RUNS_AT(30);
    HAPPENED("1");
    OK(pthread_mutex_unlock(&locks[2]));
    RUNS_AT(5);
    HAPPENED("20");
    finish_all(threads, 3);
}

static void the_holders_priority_changes_while_raised(void) {
    make_locks(PTHREAD_PRIO_INHERIT);
    OK(pthread_mutex_lock(&locks[0]));
    const pthread_t waiter = start_at(40, pass_lock, 0);
    set_priority(pthread_self(), 60);
    RUNS_AT(60);
    set_priority(pthread_self(), 20);
    RUNS_AT(40);
    EXPECT(own_priority(NULL), 20);
    OK(pthread_mutex_unlock(&locks[0]));
    RUNS_AT(20);
    HAPPENED("0");
    finish(waiter);
}

static void init_with_ceiling(pthread_mutex_t* lock, int ceiling) {
    pthread_mutexattr_t attributes;
    OK(pthread_mutexattr_init(&attributes));
    OK(pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_PROTECT));
    OK(pthread_mutexattr_setprioceiling(&attributes, ceiling));
    OK(pthread_mutex_init(lock, &attributes));
}

static void ceilings(void) {
    int before = 0;
    set_priority(pthread_self(), 10);
    init_with_ceiling(&locks[0], 30);
    init_with_ceiling(&locks[1], 5);
    EXPECT(pthread_mutex_lock(&locks[1]), EINVAL);
    RUNS_AT(10);
    OK(pthread_mutex_setprioceiling(&locks[1], 50, &before));
    EXPECT(before, 5);
    OK(pthread_mutex_lock(&locks[0]));
    RUNS_AT(30);
    OK(pthread_mutex_lock(&locks[1]));
    RUNS_AT(50);
    OK(pthread_mutex_unlock(&locks[1]));
    RUNS_AT(30);
    OK(pthread_mutex_unlock(&locks[0]));
    RUNS_AT(10);
}

static void* runs_at_ten(void* unused) {
    RUNS_AT(10);
    return NULL;
}

static void the_priority_changes_under_a_ceiling(void) {
    set_priority(pthread_self(), 10);
    init_with_ceiling(&locks[0], 30);
    OK(pthread_mutex_lock(&locks[0]));
    in_other_thread(runs_at_ten, 0);
    set_priority(pthread_self(), 20);
    RUNS_AT(30);
    OK(pthread_mutex_unlock(&locks[0]));
    RUNS_AT(20);
}

static pthread_cond_t turn = PTHREAD_COND_INITIALIZER;

static void* find_it_free_and_signal(void* unused) {
    OK(pthread_mutex_trylock(&locks[0]));
    note('m');
    OK(pthread_cond_signal(&turn));
    OK(pthread_mutex_unlock(&locks[0]));
    return unused;
}

static void a_wait_keeps_the_ceiling_until_the_mutex_is_free(void) {
    set_priority(pthread_self(), 10);
    init_with_ceiling(&locks[0], 30);
    OK(pthread_mutex_lock(&locks[0]));
    const pthread_t middle = start_at(20, find_it_free_and_signal, 0);
    OK(pthread_cond_wait(&turn, &locks[0]));
    HAPPENED("m");
    RUNS_AT(30);
    OK(pthread_mutex_unlock(&locks[0]));
    RUNS_AT(10);
    finish(middle);
}

MAIN(CASE(highest_runs_first), CASE(children_inherit), CASE(waiters_wake_by_priority_then_age),
     CASE(a_semaphore_hands_off), CASE(neither_readers_nor_writers_overtake),
     CASE(neither_side_starves_among_ordinary_threads),
     CASE(inversion_without_and_with_inheritance), CASE(a_chain_of_ten),
     CASE(a_waiters_priority_changes), CASE(a_waiter_times_out), CASE(several_locks_held),
     CASE(the_holders_priority_changes_while_raised), CASE(ceilings),
     CASE(the_priority_changes_under_a_ceiling),
     CASE(a_wait_keeps_the_ceiling_until_the_mutex_is_free))
