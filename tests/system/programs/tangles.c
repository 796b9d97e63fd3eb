/* Deadlocks whose reports have words that none in matrix.c has. Run one case, with `--cpus 1`. */
#include "staging.h"

#include <fcntl.h>

static pthread_mutex_t lock;
static pthread_rwlock_t table;
static pthread_cond_t changed;
static pthread_barrier_t meeting;
static sem_t guard, slots, forks[5];
static baton_pool tapes, disks;

static void* read_then_write(void* unused) {
    OK(pthread_rwlock_rdlock(&table));
    pthread_barrier_wait(&meeting);
    return as_pointer(pthread_rwlock_wrlock(&table));
}

/* The first waits for itself at once, so the cycle needs `--on-deadlock alarm`. */
static void two_upgrades(void) {
    OK(pthread_barrier_init(&meeting, NULL, 2));
    run_threads(read_then_write, 2);
}

static void* lock_then_request(void* unused) {
    OK(claim(&tapes, 2));
    OK(pthread_mutex_lock(&lock));
    return as_pointer(request(&tapes, 1));
}

/* With `--avoid banker`. */
static void held_back(void) {
    OK(baton_pool_init(&tapes, 2));
    OK(claim(&tapes, 2));
    OK(request(&tapes, 1));
    start_at(1, lock_then_request, 0);
    OK(pthread_mutex_lock(&lock));
}

static void* await_change(void* unused) {
    OK(pthread_mutex_lock(&lock));
    OK(pthread_cond_wait(&changed, &lock));
    return as_pointer(pthread_mutex_unlock(&lock));
}

static void never_signalled(void) {
    run_threads(await_change, 6);
}

static void one_signal_for_two(void) {
    start_at(1, await_change, 0);
    const pthread_t second = start_at(1, await_change, 0);
    OK(pthread_cond_signal(&changed));
    finish(second);
}

static void one_post_for_two(void) {
    OK(sem_init(&slots, 0, 0));
    OK(sem_post(&slots));
    for (;;) OK(sem_wait(&slots));
}

static void* take_guard(void* unused) {
    return as_pointer(sem_wait(&guard));
}

static int take_in_child(long unused) {
    return sem_wait(sem_open("/printer", 0));
}

static void taker_is_gone(void) {
    sem_t* printer = sem_open("/printer", O_CREAT, 0600, 1);
    OK(baton_process_wait(baton_process_start(take_in_child, 0), NULL));
    OK(sem_wait(printer));
}

static void* fill_slots(void* unused) {
    OK(sem_wait(&slots));
    OK(sem_wait(&slots));
    return take_guard(NULL);
}

static void swapped_waits(void) {
    OK(sem_init(&guard, 0, 1));
    OK(sem_init(&slots, 0, 2));
    OK(sem_wait(&guard));
    start_at(1, fill_slots, 0);
    OK(sem_wait(&slots));
}

static void full_channel(void) {
    baton_channel channel;
    OK(baton_channel_open(&channel, "mail", 1));
    for (;;) OK(baton_channel_send(&channel, "x", 1));
}

static void* take_lock(void* unused) {
    return as_pointer(pthread_mutex_lock(&lock));
}

static void pauses_while_holding(void) {
    take_lock(NULL);
    start_at(1, take_lock, 0);
    pause();
}

static void* only_pause(void* unused) {
    return as_pointer(pause());
}

static void pauses_beside_a_deadlock(void) {
    start_at(1, only_pause, 0);
    for (;;) take_lock(NULL);
}

static void* keep_disks(void* unused) {
    return as_pointer(request(&disks, 2));
}

static void* request_both(void* unused) {
    const baton_units units[] = {{&tapes, 1}, {&disks, 1}};
    return as_pointer(baton_pool_request(units, 2));
}

static void half_of_a_request_is_gone(void) {
    OK(baton_pool_init(&tapes, 2));
    OK(baton_pool_init(&disks, 2));
    in_other_thread(keep_disks, 0);
    request_both(NULL);
}

static void behind_with_two_wants(void) {
    OK(baton_pool_init(&tapes, 2));
    OK(baton_pool_init(&disks, 2));
    keep_disks(NULL);
    start_at(1, request_both, 0);
    for (;;) take_lock(NULL);
}

/* Forks 0 and 1 make one ring, and 2, 4 and 3 another. A semaphore might be posted by anyone, so
 * the first ring is no deadlock until the second has closed too. */
static void* take_forks(void* i) {
    static const long next[] = {1, 0, 4, 2, 3};
    OK(sem_wait(&forks[(long)i]));
    pthread_barrier_wait(&meeting);
    return as_pointer(sem_wait(&forks[next[(long)i]]));
}

static void two_rings(void) {
    for (int i = 0; i < COUNT(forks); ++i) OK(sem_init(&forks[i], 0, 1));
    OK(pthread_barrier_init(&meeting, NULL, COUNT(forks)));
    run_threads(take_forks, COUNT(forks));
}

static int request_in_child(long unused) {
    OK(baton_pool_open(&tapes, "tapes", 1));
    return request(&tapes, 1);
}

static void waits_for_its_child(void) {
    OK(baton_pool_open(&tapes, "tapes", 1));
    OK(request(&tapes, 1));
    OK(baton_process_wait(baton_process_start(request_in_child, 0), NULL));
}

MAIN(CASE(two_upgrades), CASE(held_back), CASE(never_signalled), CASE(one_signal_for_two),
     CASE(one_post_for_two), CASE(taker_is_gone), CASE(swapped_waits), CASE(full_channel),
     CASE(pauses_while_holding), CASE(pauses_beside_a_deadlock), CASE(half_of_a_request_is_gone),
     CASE(behind_with_two_wants), CASE(two_rings), CASE(waits_for_its_child))
