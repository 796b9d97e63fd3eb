/* Deadlocks to recover from, each for the policies that test_recovery.py gives it. Needs
 * `--cpus 1`. */
#include "staging.h"

static baton_pool tapes, disks;
static pthread_mutex_t locks[3];
static sem_t forks[2], go;
static pthread_barrier_t barrier;

/* The threads come to the barrier with their first resource, and then each wants the other's. */
static void run_pair(routine* function, int first_priority, int second_priority) {
    OK(pthread_barrier_init(&barrier, NULL, 2));
    const pthread_t threads[] = {start_at(first_priority, function, 0),
                                 start_at(second_priority, function, 1)};
    for (int i = 0; i < 2; ++i)
        if (as_pointer(finish(threads[i])) == PTHREAD_CANCELED) printf("%d was killed\n", i + 1);
}

static void* lock_both(void* first) {
    OK(pthread_mutex_lock(&locks[(long)first]));
    pthread_barrier_wait(&barrier);
    OK(pthread_mutex_lock(&locks[1 - (long)first]));
    for (int i = 0; i < 2; ++i) OK(pthread_mutex_unlock(&locks[i]));
    return NULL;
}

static void equals(void) {
    run_pair(lock_both, 1, 1);
}

static void lower_priority(void) {
    run_pair(lock_both, 1, 2);
}

static void* hold_more(void* first) {
    if (first) OK(request(&tapes, 2));
    lock_both(first);
    if (first) OK(release(&tapes, 2));
    return NULL;
}

static void holds_less(void) {
    OK(baton_pool_init(&tapes, 2));
    run_pair(hold_more, 1, 1);
}

static void* hoard(void* first) {
    if (first) {
        OK(pthread_mutex_lock(&locks[2]));
        OK(pthread_mutex_lock(&locks[2]));
        OK(request(&tapes, 2));
    }
    OK(sem_wait(&forks[(long)first]));
    return lock_both(first);
}

static void everything_comes_back(void) {
    init_mutex(&locks[2], PTHREAD_MUTEX_RECURSIVE, PTHREAD_PRIO_NONE);
    OK(baton_pool_init(&tapes, 2));
    for (int i = 0; i < 2; ++i) OK(sem_init(&forks[i], 0, 1));
    run_pair(hoard, 2, 1);
    for (int i = 0; i < 3; ++i) OK(pthread_mutex_trylock(&locks[i]));
    OK(try_request(&tapes, 2));
    OK(sem_trywait(&forks[1]));
}

static void* want_all(void* unused) {
    OK(request(&tapes, 1));
    pthread_barrier_wait(&barrier);
    OK(request(&tapes, 2));
    EXPECT(baton_pool_held(&tapes), 3);
    OK(release(&tapes, 3));
    return NULL;
}

static void one_victim_is_not_enough(void) {
    OK(baton_pool_init(&tapes, 3));
    OK(pthread_barrier_init(&barrier, NULL, 3));
    run_threads(want_all, 3);
    EXPECT(baton_pool_available(&tapes), 3);
}

static void* lock_and_tape(void* tape_first) {
    OK(tape_first ? request(&tapes, 1) : pthread_mutex_lock(&locks[0]));
    pthread_barrier_wait(&barrier);
    OK(tape_first ? pthread_mutex_lock(&locks[0]) : request(&tapes, 1));
    EXPECT(baton_pool_held(&tapes), 1);
    OK(pthread_mutex_unlock(&locks[0]));
    usleep(1000); /* the other thread has the mutex, and must not run without its tape */
    OK(release(&tapes, 1));
    return NULL;
}

static void pool_and_mutex(void) {
    OK(baton_pool_init(&tapes, 1));
    run_pair(lock_and_tape, 1, 2);
}

/* The thread with the lower priority is always the cheaper one. */
static void* collide_again_and_again(void* me) {
    baton_pool* const pools[] = {&tapes, &disks};
    for (int round = 0; round < 6; ++round) {
        const int returns = baton_checkpoint(NULL, 0);
        const baton_units both[] = {{&tapes, 1}, {&disks, 1}};
        if (returns == 0) {
            OK(request(pools[(long)me], 1));
            pthread_barrier_wait(&barrier);
            OK(request(pools[1 - (long)me], 1));
        } else {
            OK(baton_pool_request(both, 2));
        }
        OK(baton_pool_release(both, 2));
        pthread_barrier_wait(&barrier);
    }
    return NULL;
}

static void repeated(void) {
    OK(baton_pool_init(&tapes, 1));
    OK(baton_pool_init(&disks, 1));
    run_pair(collide_again_and_again, 1, 2);
}

static struct {
    int balance;
    char text[8];
} declared = {100, "before"};
static int undeclared;

static void* change_everything(void* is_victim) {
    if (!is_victim) return lock_both(NULL);
    volatile int local = 1;
    OK(pthread_mutex_lock(&locks[2]));
    OK(pthread_mutex_lock(&locks[2]));
    OK(request(&tapes, 2));
    if (baton_checkpoint(&declared, sizeof declared) == 0) {
        local = declared.balance = undeclared = 2;
        strcpy(declared.text, "after");
        for (int i = 0; i < 2; ++i) OK(pthread_mutex_unlock(&locks[2]));
        OK(release(&tapes, 1));
        OK(request(&disks, 1));
        lock_both(is_victim);
        REQUIRE(!"reached");
    }
    REQUIRE(local == 1 && declared.balance == 100 && strcmp(declared.text, "before") == 0);
    EXPECT(undeclared, 2);
    EXPECT(baton_pool_held(&tapes), 2);
    EXPECT(baton_pool_held(&disks), 0);
    for (int i = 0; i < 2; ++i) OK(pthread_mutex_unlock(&locks[2]));
    EXPECT(pthread_mutex_unlock(&locks[2]), EPERM);
    return is_victim;
}

static void state_comes_back(void) {
    init_mutex(&locks[2], PTHREAD_MUTEX_RECURSIVE, PTHREAD_PRIO_NONE);
    OK(baton_pool_init(&tapes, 2));
    OK(baton_pool_init(&disks, 1));
    run_pair(change_everything, 1, 2);
}

static void* checkpoint_too_late(void* first) {
    if (first) {
        baton_checkpoint(NULL, 0);
        baton_checkpoint_clear();
    }
    OK(pthread_mutex_lock(&locks[(long)first]));
    if (!first) baton_checkpoint(NULL, 0);
    pthread_barrier_wait(&barrier);
    return as_pointer(pthread_mutex_lock(&locks[1 - (long)first]));
}

static void useless_checkpoints(void) {
    run_pair(checkpoint_too_late, 1, 1);
}

static pthread_cond_t condition;

static void* wait_inside(void* unused) {
    OK(pthread_mutex_lock(&locks[1]));
    if (baton_checkpoint(NULL, 0) == 0) {
        OK(pthread_mutex_lock(&locks[0]));
        OK(pthread_cond_wait(&condition, &locks[1]));
    }
    return as_pointer(pthread_mutex_unlock(&locks[1]));
}

static void nested_monitor(void) {
    const pthread_t thread = start_at(1, wait_inside, 0);
    OK(pthread_mutex_lock(&locks[0]));
    finish(thread);
    OK(pthread_mutex_trylock(&locks[1]));
}

static void* take_forks(void* first) {
    OK(sem_wait(&forks[(long)first]));
    pthread_barrier_wait(&barrier);
    OK(sem_wait(&forks[1 - (long)first]));
    return NULL;
}

static void semaphore_forks(void) {
    for (int i = 0; i < 2; ++i) OK(sem_init(&forks[i], 0, 1));
    run_pair(take_forks, 1, 1);
}

static void nobody_holds_anything(void) {
    OK(sem_wait(&go));
}

static void main_goes_on(void) {
    OK(pthread_barrier_init(&barrier, NULL, 2));
    const pthread_t first = start_at(1, lock_both, 0);
    start_at(1, lock_both, 1);
    usleep(1000);
    EXPECT(pthread_tryjoin_np(first, NULL), EBUSY);
}

MAIN(CASE(equals), CASE(lower_priority), CASE(holds_less), CASE(everything_comes_back),
     CASE(one_victim_is_not_enough), CASE(pool_and_mutex), CASE(repeated), CASE(state_comes_back),
     CASE(useless_checkpoints), CASE(nested_monitor), CASE(semaphore_forks),
     CASE(nobody_holds_anything), CASE(main_goes_on))
