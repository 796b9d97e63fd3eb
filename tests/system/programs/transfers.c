/* `transfers pools|mixed`: in each round four threads in a ring take their own account and then
 * their neighbour's, which always deadlocks. With `mixed` each account has another kind of lock. */
#include "staging.h"

enum { accounts = 4, rounds = 20 };
static int is_mixed, received[accounts];
static baton_pool pools[accounts];
static pthread_mutex_t mutex;
static pthread_rwlock_t rwlock;
static pthread_spinlock_t spinlock;
static pthread_barrier_t barrier;

static int take(long account) {
    if (!is_mixed || account == 0) return request(&pools[account], 1);
    if (account == 1) return pthread_mutex_lock(&mutex);
    return account == 2 ? pthread_rwlock_wrlock(&rwlock) : pthread_spin_lock(&spinlock);
}

static int give(long account) {
    if (!is_mixed || account == 0) return release(&pools[account], 1);
    if (account == 1) return pthread_mutex_unlock(&mutex);
    return account == 2 ? pthread_rwlock_unlock(&rwlock) : pthread_spin_unlock(&spinlock);
}

static void* transfer(void* argument) {
    const long mine = (long)argument, next = (mine + 1) % accounts;
    static int inside[accounts];
    for (int round = 0; round < rounds; ++round) {
        const int returns = baton_checkpoint(NULL, 0);
        OK(take(mine));
        if (returns == 0) pthread_barrier_wait(&barrier);
        OK(take(next));
        REQUIRE(inside[mine]++ == 0 && inside[next]++ == 0);
        sched_yield();
        ++received[next];
        inside[mine] = inside[next] = 0;
        OK(give(mine));
        OK(give(next));
        pthread_barrier_wait(&barrier);
    }
    return NULL;
}

int main(int argc, char** argv) {
    is_mixed = strcmp(argv[1], "mixed") == 0;
    for (int i = 0; i < accounts; ++i) OK(baton_pool_init(&pools[i], 1));
    OK(pthread_spin_init(&spinlock, 0));
    OK(pthread_barrier_init(&barrier, NULL, accounts));
    run_threads(transfer, accounts);
    printf("%d %d %d %d\n", received[0], received[1], received[2], received[3]);
    return 0;
}
