/* `workloads COUNT` runs that many seeded random workloads. In each, four threads claim units of
 * three pools and some of three mutexes, and take them piece by piece in a random order. */
#include <stdatomic.h>

#include "staging.h"

enum { workers = 4, kinds = 3 };
static baton_pool pools[kinds];
static pthread_mutex_t locks[kinds];
static int totals[kinds];
static atomic_int in_use[2 * kinds], grants;
static pthread_barrier_t round_barrier;
static int workloads;

static void take(int kind) {
    OK(kind < kinds ? request(&pools[kind], 1) : pthread_mutex_lock(&locks[kind - kinds]));
    REQUIRE(++in_use[kind] <= (kind < kinds ? totals[kind] : 1));
    ++grants;
}

static void give(int kind) {
    --in_use[kind];
    OK(kind < kinds ? release(&pools[kind], 1) : pthread_mutex_unlock(&locks[kind - kinds]));
}

static void work(unsigned seed) {
    int most[2 * kinds], held[2 * kinds] = {0};
    for (int k = 0; k < kinds; ++k) {
        most[k] = rand_r(&seed) % (totals[k] + 1);
        OK(claim(&pools[k], most[k]));
        most[kinds + k] = rand_r(&seed) % 2;
        if (most[kinds + k]) OK(baton_mutex_claim(&locks[k]));
    }
    pthread_barrier_wait(&round_barrier);
    for (int step = 0; step < 12; ++step) {
        const int kind = rand_r(&seed) % (2 * kinds);
        if (held[kind] < most[kind]) {
            take(kind);
            ++held[kind];
        } else if (held[kind] > 0 && rand_r(&seed) % 4 == 0) {
            give(kind);
            --held[kind];
        }
        sched_yield();
    }
    for (int kind = 0; kind < 2 * kinds; ++kind)
        while (held[kind]-- > 0) give(kind);
}

static void set_up(unsigned seed) {
    for (int k = 0; k < kinds; ++k) {
        totals[k] = 1 + rand_r(&seed) % 4;
        OK(baton_pool_init(&pools[k], totals[k]));
        OK(pthread_mutex_destroy(&locks[k]));
        OK(pthread_mutex_init(&locks[k], NULL));
    }
}

static void* worker(void* me) {
    for (int seed = 0; seed < workloads; ++seed) {
        if (me == NULL) set_up(seed);
        pthread_barrier_wait(&round_barrier);
        work(seed * workers + (long)me);
        pthread_barrier_wait(&round_barrier);
    }
    return NULL;
}

int main(int argc, char** argv) {
    workloads = atoi(argv[1]);
    OK(pthread_barrier_init(&round_barrier, NULL, workers));
    run_threads(worker, workers);
    printf("%d grants\n", grants);
    return 0;
}
