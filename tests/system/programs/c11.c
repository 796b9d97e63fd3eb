/* <threads.h> and <stdatomic.h>. Also runs on Linux. */
#include "cases.h"

#include <stdatomic.h>
#include <threads.h>

static mtx_t mutex;
static cnd_t changed;
static int stage;

static int result_of(thrd_start_t function, long argument) {
    thrd_t thread;
    int result = 0;
    EXPECT(thrd_create(&thread, function, as_pointer(argument)), thrd_success);
    REQUIRE(!thrd_equal(thread, thrd_current()));
    EXPECT(thrd_join(thread, &result), thrd_success);
    return result;
}

static int negate(void* number) {
    if ((long)number % 2) thrd_exit((int)-(long)number);
    return (int)-(long)number;
}

static void results(void) {
    const struct timespec duration = {0, soon * 1000000L}, nonsense = {0, -1};
    const struct timespec earliest = from_now(CLOCK_MONOTONIC, soon);
    EXPECT(result_of(negate, 3), -3);
    EXPECT(result_of(negate, 4), -4);
    thrd_yield();
    OK(thrd_sleep(&duration, NULL));
    REQUIRE(has_passed(CLOCK_MONOTONIC, earliest));
    REQUIRE(thrd_sleep(&nonsense, NULL) < -1);
}

static int find_it_locked(void* unused) {
    const struct timespec deadline = from_now(CLOCK_REALTIME, soon);
    EXPECT(mtx_trylock(&mutex), thrd_busy);
    return mtx_timedlock(&mutex, &deadline);
}

static void mutexes(void) {
    for (int depth = 1; depth <= 2; ++depth) {
        EXPECT(mtx_init(&mutex, depth == 1 ? mtx_timed : mtx_timed | mtx_recursive), thrd_success);
        for (int i = 0; i < depth; ++i) EXPECT(mtx_lock(&mutex), thrd_success);
        for (int i = 0; i < depth; ++i) {
            EXPECT(result_of(find_it_locked, 0), thrd_timedout);
            EXPECT(mtx_unlock(&mutex), thrd_success);
        }
        mtx_destroy(&mutex);
    }
}

static int answer(void* unused) {
    mtx_lock(&mutex);
    while (stage != 1) cnd_wait(&changed, &mutex);
    stage = 2;
    cnd_broadcast(&changed);
    return mtx_unlock(&mutex);
}

static void conditions(void) {
    const struct timespec deadline = from_now(CLOCK_REALTIME, soon);
    thrd_t thread;
    EXPECT(mtx_init(&mutex, mtx_plain), thrd_success);
    EXPECT(cnd_init(&changed), thrd_success);
    EXPECT(thrd_create(&thread, answer, NULL), thrd_success);
    EXPECT(thrd_detach(thread), thrd_success);
    mtx_lock(&mutex);
    EXPECT(cnd_timedwait(&changed, &mutex, &deadline), thrd_timedout);
    stage = 1;
    EXPECT(cnd_signal(&changed), thrd_success);
    while (stage != 2) EXPECT(cnd_wait(&changed, &mutex), thrd_success);
    mtx_unlock(&mutex);
    cnd_destroy(&changed);
}

static tss_t key;
static atomic_long total;

static void add_to_total(void* number) {
    total += (long)number;
}

static void make_key(void) {
    EXPECT(tss_create(&key, add_to_total), thrd_success);
    total += 100;
}

static int set_own(void* number) {
    static once_flag flag = ONCE_FLAG_INIT;
    static thread_local int visits;
    call_once(&flag, make_key);
    EXPECT(tss_get(key), NULL);
    EXPECT(tss_set(key, number), thrd_success);
    return ++visits;
}

static void own_storage(void) {
    for (int i = 1; i <= 3; ++i) EXPECT(result_of(set_own, i), 1);
    EXPECT(total, 106);
}

struct triple {
    long a, b, c;
};
static _Atomic struct triple wide; /* too wide for an instruction, so libatomic locks it */

static void* count_atomically(void* unused) {
    for (int i = 0; i < 2000; ++i) {
        atomic_fetch_add_explicit(&total, 1, memory_order_relaxed);
        struct triple seen = wide;
        while (!atomic_compare_exchange_weak(&wide, &seen,
                                             ((struct triple){seen.a + 1, 0, seen.c - 1})))
            continue;
    }
    return NULL;
}

static void atomics(void) {
    total = 0;
    run_threads(count_atomically, 4);
    const struct triple seen = wide;
    REQUIRE(total == 8000 && seen.a == 8000 && seen.c == -8000);
}

MAIN(CASE(results), CASE(mutexes), CASE(conditions), CASE(own_storage), CASE(atomics))
