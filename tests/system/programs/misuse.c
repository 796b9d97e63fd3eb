/* One undefined use in each case. Needs `--cpus 1`. The test finds each culprit line by its mark.
 */
#include "staging.h"

static pthread_mutex_t mutex, other_mutex;
static pthread_rwlock_t rwlock;
static pthread_spinlock_t spinlock;
static pthread_cond_t condition;
static pthread_barrier_t barrier;
static sem_t semaphore;

static void* intrude(void* which) {
    if ((long)which == 0) pthread_mutex_unlock(&mutex);   /* unlock_anothers_mutex */
    if ((long)which == 1) pthread_rwlock_unlock(&rwlock); /* unlock_anothers_read_lock */
    if ((long)which == 2) pthread_spin_unlock(&spinlock); /* unlock_anothers_spinlock */
    return NULL;
}

static void unlock_anothers_mutex(void) {
    pthread_mutex_lock(&mutex);
    in_other_thread(intrude, 0);
}

static void unlock_anothers_read_lock(void) {
    pthread_rwlock_rdlock(&rwlock);
    in_other_thread(intrude, 1);
}

static void unlock_anothers_spinlock(void) {
    pthread_spin_init(&spinlock, 0);
    pthread_spin_lock(&spinlock);
    in_other_thread(intrude, 2);
}

static void unlock_twice(void) {
    pthread_mutex_lock(&mutex);
    pthread_mutex_unlock(&mutex);
    pthread_mutex_unlock(&mutex); /* unlock_twice */
}

static void wait_without_mutex(void) {
    pthread_cond_wait(&condition, &mutex); /* wait_without_mutex */
}

enum place { at_mutex, at_condition, at_semaphore, at_barrier };

static void* block(void* place) {
    if ((long)place == at_semaphore) sem_wait(&semaphore);
    if ((long)place == at_barrier) pthread_barrier_wait(&barrier);
    pthread_mutex_lock(&mutex);
    pthread_cond_wait(&condition, &mutex);
    return NULL;
}

static void wait_with_two_mutexes(void) {
    start_at(1, block, at_condition);
    pthread_mutex_lock(&other_mutex);
    pthread_cond_wait(&condition, &other_mutex); /* wait_with_two_mutexes */
}

static void destroy_locked_mutex(void) {
    pthread_mutex_lock(&mutex);
    pthread_mutex_destroy(&mutex); /* destroy_locked_mutex */
}

static void destroy_awaited_condition(void) {
    start_at(1, block, at_condition);
    pthread_cond_destroy(&condition); /* destroy_awaited_condition */
}

static void destroy_awaited_semaphore(void) {
    start_at(1, block, at_semaphore);
    sem_destroy(&semaphore); /* destroy_awaited_semaphore */
}

static void init_awaited_mutex(void) {
    pthread_mutex_lock(&mutex);
    start_at(1, block, at_mutex);
    pthread_mutex_init(&mutex, NULL); /* init_awaited_mutex */
}

static void init_awaited_barrier(void) {
    pthread_barrier_init(&barrier, NULL, 2);
    start_at(1, block, at_barrier);
    pthread_barrier_init(&barrier, NULL, 2); /* init_awaited_barrier */
}

static void lock_destroyed_mutex(void) {
    pthread_mutex_destroy(&mutex);
    pthread_mutex_lock(&mutex); /* lock_destroyed_mutex */
}

static void post_destroyed_semaphore(void) {
    sem_destroy(&semaphore);
    sem_post(&semaphore); /* post_destroyed_semaphore */
}

static void lock_garbage(void) {
    memset(&mutex, 0x5a, sizeof mutex);
    pthread_mutex_lock(&mutex); /* lock_garbage */
}

static void wait_at_zeroed_barrier(void) {
    pthread_barrier_wait(&barrier); /* wait_at_zeroed_barrier */
}

static void join_no_thread(void) {
    pthread_join(0, NULL); /* join_no_thread */
}

MAIN(CASE(unlock_anothers_mutex), CASE(unlock_anothers_read_lock), CASE(unlock_anothers_spinlock),
     CASE(unlock_twice), CASE(wait_without_mutex), CASE(wait_with_two_mutexes),
     CASE(destroy_locked_mutex), CASE(destroy_awaited_condition), CASE(destroy_awaited_semaphore),
     CASE(init_awaited_mutex), CASE(init_awaited_barrier), CASE(lock_destroyed_mutex),
     CASE(post_destroyed_semaphore), CASE(lock_garbage), CASE(wait_at_zeroed_barrier),
     CASE(join_no_thread))
