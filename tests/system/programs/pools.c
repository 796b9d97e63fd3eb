/* Pools, and the ways of preventing deadlock. Needs `--cpus 1`. */
#include "staging.h"

static baton_pool tapes, disks;
static pthread_mutex_t locks[3];
static sem_t go;

static void make_pools(unsigned tape_count, unsigned disk_count) {
    OK(baton_pool_init(&tapes, tape_count));
    OK(baton_pool_init(&disks, disk_count));
}

static void bookkeeping_and_errors(void) {
    make_pools(5, 2);
    const baton_units both[] = {{&tapes, 2}, {&disks, 2}}, twice[] = {{&tapes, 2}, {&tapes, 2}};
    OK(request(&tapes, 0));
    EXPECT(request(&tapes, 6), EINVAL);
    EXPECT(claim(&tapes, 6), EINVAL);
    EXPECT(release(&tapes, 1), EPERM);
    OK(baton_pool_request(both, 2));
    EXPECT(baton_pool_try_request(both, 2), EAGAIN);
    EXPECT(baton_pool_try_request(twice, 2), EAGAIN);
    EXPECT(baton_pool_release(twice, 2), EPERM);
    EXPECT(baton_pool_available(&tapes), 3); /* none of the failures did half of its work */
    EXPECT(baton_pool_held(&tapes), 2);
    EXPECT(baton_pool_destroy(&tapes), EBUSY);
    OK(baton_pool_release(both, 2));
    OK(baton_pool_destroy(&tapes));
    EXPECT(request(&tapes, 1), EINVAL);
}

static void* use_tapes(void* count) {
    OK(request(&tapes, (long)count));
    note('0' + (long)count);
    OK(sem_wait(&go));
    OK(release(&tapes, (long)count));
    return NULL;
}

static void any_request_that_fits_oldest_first(void) {
    make_pools(4, 0);
    OK(request(&tapes, 4));
    const pthread_t threads[] = {start_at(1, use_tapes, 4), start_at(1, use_tapes, 2),
                                 start_at(1, use_tapes, 1)};
    OK(release(&tapes, 2));
    HAPPENED("2");
    OK(release(&tapes, 2));
    HAPPENED("1");
    for (int i = 0; i < 3; ++i) OK(sem_post(&go));
    HAPPENED("4");
    for (int i = 0; i < 3; ++i) finish(threads[i]);
}

static void* use_both(void* unused) {
    const baton_units both[] = {{&tapes, 1}, {&disks, 1}};
    OK(baton_pool_request(both, 2));
    note('b');
    OK(baton_pool_release(both, 2));
    return NULL;
}

static void a_vector_waits_with_nothing_in_hand(void) {
    make_pools(1, 1);
    OK(request(&disks, 1));
    const pthread_t thread = start_at(1, use_both, 0);
    OK(try_request(&tapes, 1));
    OK(release(&disks, 1));
    HAPPENED("");
    OK(release(&tapes, 1));
    HAPPENED("b");
    finish(thread);
}

static void* tape_then_lock(void* unused) {
    OK(request(&tapes, 1));
    OK(pthread_mutex_lock(&locks[0]));
    OK(pthread_mutex_unlock(&locks[0]));
    OK(release(&tapes, 1));
    return NULL;
}

static void* let_go(void* unused) {
    return as_pointer(sem_post(&go));
}

/* Main and the first thread form a cycle. The other holder of a tape is blocked too, until the
 * thread of the lowest priority gets to run. */
static void cycle_with_a_way_out(void) {
    make_pools(2, 0);
    set_priority(pthread_self(), 1);
    OK(pthread_mutex_lock(&locks[0]));
    const pthread_t threads[] = {start_at(2, tape_then_lock, 0), start_at(2, use_tapes, 1),
                                 start_at(0, let_go, 0)};
    OK(request(&tapes, 1));
    OK(release(&tapes, 1));
    OK(pthread_mutex_unlock(&locks[0]));
    for (int i = 0; i < 3; ++i) finish(threads[i]);
    set_priority(pthread_self(), 0);
    HAPPENED("1");
}

static void* take_all(void* unused) {
    pthread_mutex_t* const all[] = {&locks[0], &locks[1], &locks[2]};
    OK(baton_mutex_lock_all(all, 3));
    note('a');
    for (int i = 0; i < 3; ++i) OK(pthread_mutex_unlock(all[i]));
    return NULL;
}

static void mutexes_all_at_once(void) {
    pthread_mutex_t* const repeated[] = {&locks[0], &locks[0]};
    EXPECT(baton_mutex_lock_all(repeated, 2), EINVAL);
    OK(pthread_mutex_lock(&locks[2]));
    const pthread_t thread = start_at(1, take_all, 0);
    for (int i = 2; i > 0; --i) { /* against its order, and always one step ahead of it */
        OK(pthread_mutex_trylock(&locks[i - 1]));
        OK(pthread_mutex_unlock(&locks[i]));
        HAPPENED("");
    }
    OK(pthread_mutex_unlock(&locks[0]));
    HAPPENED("a");
    finish(thread);
}

static void ranks(void) {
    pthread_mutex_t low, high, also_high, unranked = PTHREAD_MUTEX_INITIALIZER;
    pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
    const struct timespec long_ago = {0, 0};
    low = high = also_high = unranked;
    EXPECT(baton_mutex_set_rank(&low, 0), EINVAL);
    OK(baton_mutex_set_rank(&low, 1));
    OK(baton_mutex_set_rank(&high, 7));
    OK(baton_mutex_set_rank(&also_high, 7));
    OK(pthread_mutex_lock(&high));
    OK(pthread_mutex_lock(&unranked));
    EXPECT(pthread_mutex_lock(&low), EDEADLK); /* though it is free */
    EXPECT(pthread_mutex_lock(&also_high), EDEADLK);
    OK(pthread_mutex_trylock(&low)); /* a try can't close a circle */
    EXPECT(pthread_cond_timedwait(&condition, &low, &long_ago), EDEADLK);
    OK(pthread_mutex_unlock(&high));
    OK(pthread_mutex_lock(&also_high));
    EXPECT(pthread_cond_timedwait(&condition, &also_high, &long_ago), ETIMEDOUT);
    OK(pthread_mutex_unlock(&also_high));
    OK(pthread_mutex_unlock(&low));
    OK(pthread_mutex_unlock(&unranked));
}

MAIN(CASE(bookkeeping_and_errors), CASE(any_request_that_fits_oldest_first),
     CASE(a_vector_waits_with_nothing_in_hand), CASE(cycle_with_a_way_out),
     CASE(mutexes_all_at_once), CASE(ranks))
