/* The Banker's rules. Needs `--avoid banker --cpus 1`. */
#include "staging.h"

static baton_pool pool;
static pthread_mutex_t locks[2];
static pthread_cond_t condition;
static sem_t go;

static void claims_are_binding(void) {
    OK(baton_pool_init(&pool, 4));
    EXPECT(request(&pool, 1), EINVAL);
    EXPECT(claim(&pool, 5), EINVAL);
    OK(claim(&pool, 3));
    OK(request(&pool, 2));
    EXPECT(request(&pool, 2), EINVAL);
    EXPECT(claim(&pool, 1), EINVAL);
    EXPECT(baton_pool_held(&pool), 2);
    OK(release(&pool, 2));
}

static void* take_one_of(void* most) {
    OK(claim(&pool, (long)most));
    OK(request(&pool, 1));
    note('t');
    OK(sem_wait(&go));
    OK(release(&pool, 1));
    return NULL;
}

static void* try_for_one(void* unused) {
    OK(claim(&pool, 3));
    return as_pointer(try_request(&pool, 1));
}

static void an_unsafe_request_waits_though_it_fits(void) {
    OK(baton_pool_init(&pool, 3));
    OK(claim(&pool, 3));
    OK(request(&pool, 1));
    EXPECT(in_other_thread(try_for_one, 0), EAGAIN);
    const pthread_t thread = start_at(1, take_one_of, 3);
    HAPPENED("");
    EXPECT(baton_pool_available(&pool), 2);
    OK(claim(&pool, 2)); /* a smaller claim makes it safe */
    HAPPENED("t");
    EXPECT(claim(&pool, 3), EBUSY); /* and there is no going back */
    OK(sem_post(&go));
    finish(thread);
    OK(release(&pool, 1));
}

static void claim_both_locks(void) {
    for (int i = 0; i < 2; ++i) OK(baton_mutex_claim(&locks[i]));
}

static void* lock_backwards(void* unused) {
    claim_both_locks();
    OK(pthread_mutex_lock(&locks[1]));
    note('1');
    OK(pthread_mutex_lock(&locks[0]));
    OK(pthread_cond_signal(&condition));
    for (int i = 0; i < 2; ++i) OK(pthread_mutex_unlock(&locks[i]));
    return NULL;
}

static void the_claim_edge_rule(void) {
    claim_both_locks();
    OK(pthread_mutex_lock(&locks[0]));
    const pthread_t thread = start_at(1, lock_backwards, 0);
    HAPPENED("");
    OK(pthread_mutex_lock(&locks[1]));
    OK(pthread_mutex_unlock(&locks[1]));
    HAPPENED("");
    OK(pthread_cond_wait(&condition, &locks[0])); /* gives the mutex back to the Banker too */
    HAPPENED("1");
    OK(pthread_mutex_unlock(&locks[0]));
    finish(thread);
}

static void claims_end_with_their_mutex(void) {
    static pthread_mutex_t many[200]; /* more than a thread can claim at once */
    for (int i = 0; i < COUNT(many); ++i) {
        OK(baton_mutex_claim(&many[i]));
        OK(pthread_mutex_destroy(&many[i]));
    }
}

MAIN(CASE(claims_are_binding), CASE(an_unsafe_request_waits_though_it_fits),
     CASE(the_claim_edge_rule), CASE(claims_end_with_their_mutex))
