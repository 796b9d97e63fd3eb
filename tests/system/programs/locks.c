/* Mutexes, readers-writer locks and spinlocks, with their error numbers. Also runs on Linux. */
#include "cases.h"

static pthread_mutex_t mutex;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_spinlock_t spinlock;
static sem_t started;
static const struct timespec long_ago = {0, 0}, before_1970 = {-5, 0};
static const struct timespec nonsense[] = {{1 << 30, -1}, {1 << 30, 1000000000}};

static void* try_mutex(void* unused) {
    const int error = pthread_mutex_trylock(&mutex);
    if (error == 0) OK(pthread_mutex_unlock(&mutex));
    return as_pointer(error);
}

static void* unlock_mutex(void* unused) {
    return as_pointer(pthread_mutex_unlock(&mutex));
}

static void normal_mutex(void) {
    OK(pthread_mutex_lock(&mutex)); /* zeroed, and never initialized */
    EXPECT(pthread_mutex_trylock(&mutex), EBUSY);
    EXPECT(in_other_thread(try_mutex, 0), EBUSY);
    OK(pthread_mutex_unlock(&mutex));
    OK(in_other_thread(try_mutex, 0));
    OK(pthread_mutex_destroy(&mutex));
    memset(&mutex, 0xff, sizeof mutex);
    OK(pthread_mutex_init(&mutex, NULL));
    OK(try_mutex(NULL));
}

static void check_errors(void) {
    const struct timespec later = from_now(CLOCK_REALTIME, an_hour);
    EXPECT(pthread_mutex_unlock(&mutex), EPERM);
    OK(pthread_mutex_lock(&mutex));
    EXPECT(pthread_mutex_lock(&mutex), EDEADLK);
    EXPECT(pthread_mutex_timedlock(&mutex, &later), EDEADLK);
    EXPECT(pthread_mutex_trylock(&mutex), EBUSY);
    EXPECT(in_other_thread(unlock_mutex, 0), EPERM);
    EXPECT(pthread_mutex_destroy(&mutex), EBUSY);
    OK(pthread_mutex_unlock(&mutex));
    OK(pthread_mutex_destroy(&mutex));
}

static void error_checking_mutex(void) {
    init_mutex(&mutex, PTHREAD_MUTEX_ERRORCHECK, PTHREAD_PRIO_NONE);
    check_errors();
    mutex = (pthread_mutex_t)PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
    check_errors();
}

static void recurse(void) {
    OK(pthread_mutex_lock(&mutex));
    OK(pthread_mutex_trylock(&mutex));
    EXPECT(pthread_mutex_clocklock(&mutex, CLOCK_THREAD_CPUTIME_ID, &long_ago), EINVAL);
    OK(pthread_mutex_timedlock(&mutex, &long_ago));
    for (int depth = 3; depth > 0; --depth) {
        EXPECT(in_other_thread(try_mutex, 0), EBUSY);
        EXPECT(in_other_thread(unlock_mutex, 0), EPERM);
        OK(pthread_mutex_unlock(&mutex));
    }
    EXPECT(pthread_mutex_unlock(&mutex), EPERM);
    OK(in_other_thread(try_mutex, 0));
}

static void recursive_mutex(void) {
    init_mutex(&mutex, PTHREAD_MUTEX_RECURSIVE, PTHREAD_PRIO_INHERIT);
    recurse();
    mutex = (pthread_mutex_t)PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
    recurse();
}

static void* time_out_then_get_mutex(void* unused) {
    struct timespec deadline = from_now(CLOCK_REALTIME, soon);
    EXPECT(pthread_mutex_timedlock(&mutex, &deadline), ETIMEDOUT);
    REQUIRE(has_passed(CLOCK_REALTIME, deadline));
    deadline = from_now(CLOCK_MONOTONIC, soon);
    EXPECT(pthread_mutex_clocklock(&mutex, CLOCK_MONOTONIC, &deadline), ETIMEDOUT);
    REQUIRE(has_passed(CLOCK_MONOTONIC, deadline));
    EXPECT(pthread_mutex_clocklock(&mutex, CLOCK_THREAD_CPUTIME_ID, &deadline), EINVAL);
    EXPECT(pthread_mutex_timedlock(&mutex, &long_ago), ETIMEDOUT);
    EXPECT(pthread_mutex_timedlock(&mutex, &before_1970), ETIMEDOUT);
    for (int i = 0; i < 2; ++i) EXPECT(pthread_mutex_timedlock(&mutex, &nonsense[i]), EINVAL);
    OK(sem_post(&started));
    deadline.tv_sec = INT64_MAX;
    OK(pthread_mutex_timedlock(&mutex, &deadline));
    return unlock_mutex(NULL);
}

static void timed_mutex(void) {
    OK(pthread_mutex_init(&mutex, NULL));
    OK(pthread_mutex_timedlock(&mutex,
                               &nonsense[0])); /* it is free, so the time is not looked at */
    const pthread_t thread = start(time_out_then_get_mutex, 0);
    OK(sem_wait(&started));
    let_others_block();
    OK(pthread_mutex_unlock(&mutex));
    OK(finish(thread));
}

static void* die_holding(void* depth) {
    for (long i = 0; i < (long)depth; ++i) OK(pthread_mutex_lock(&mutex));
    OK(sem_post(&started));
    let_others_block();
    return NULL;
}

static void robust_mutex(void) {
    pthread_mutexattr_t attributes;
    OK(pthread_mutexattr_init(&attributes));
    OK(pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST));
    OK(pthread_mutex_init(&mutex, &attributes));
    EXPECT(pthread_mutex_unlock(&mutex), EPERM);
    const pthread_t thread = start(die_holding, 1);
    OK(sem_wait(&started));
    EXPECT(pthread_mutex_lock(&mutex), EOWNERDEAD);
    finish(thread);
    OK(pthread_mutex_consistent(&mutex));
    EXPECT(pthread_mutex_consistent(&mutex), EINVAL);
    OK(pthread_mutex_unlock(&mutex));
    OK(try_mutex(NULL));

    OK(pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE));
    OK(pthread_mutex_init(&mutex, &attributes));
    in_other_thread(die_holding, 3);
    OK(sem_wait(&started));
    EXPECT(pthread_mutex_trylock(&mutex), EOWNERDEAD);
    OK(pthread_mutex_unlock(&mutex)); /* without making it consistent */
    EXPECT(pthread_mutex_lock(&mutex), ENOTRECOVERABLE);
    OK(pthread_mutex_destroy(&mutex));
}

static void many_held_at_once(void) {
    static pthread_mutex_t many[500];
    for (int i = 0; i < COUNT(many); ++i) OK(pthread_mutex_lock(&many[i]));
    for (int i = 0; i < COUNT(many); ++i) EXPECT(pthread_mutex_trylock(&many[i]), EBUSY);
    for (int i = 0; i < COUNT(many); ++i) OK(pthread_mutex_unlock(&many[i * 7 % COUNT(many)]));
    for (int i = 0; i < COUNT(many); ++i) OK(pthread_mutex_destroy(&many[i]));
}

struct counted {
    pthread_mutex_t lock;
    int references;
};
static struct counted* objects[200];

/* POSIX allows this while the other thread is still inside its unlock. */
static void* drop_references(void* unused) {
    for (int i = 0; i < COUNT(objects); ++i) {
        struct counted* object = objects[i];
        OK(pthread_mutex_lock(&object->lock));
        const int is_last = --object->references == 0;
        sched_yield();
        OK(pthread_mutex_unlock(&object->lock));
        if (!is_last) continue;
        OK(pthread_mutex_destroy(&object->lock));
        memset(object, 0xff, sizeof *object);
    }
    return NULL;
}

static void destroy_right_after_unlock(void) {
    for (int i = 0; i < COUNT(objects); ++i) {
        objects[i] = malloc(sizeof(struct counted));
        *objects[i] = (struct counted){PTHREAD_MUTEX_INITIALIZER, 3};
    }
    run_threads(drop_references, 3);
    for (int i = 0; i < COUNT(objects); ++i) {
        const unsigned char* bytes = (const unsigned char*)objects[i];
        for (size_t at = 0; at < sizeof(struct counted); ++at) EXPECT(bytes[at], 0xff);
        free(objects[i]);
    }
}

static void* share_with_reader(void* unused) {
    struct timespec deadline = from_now(CLOCK_REALTIME, soon);
    EXPECT(pthread_rwlock_trywrlock(&rwlock), EBUSY);
    EXPECT(pthread_rwlock_timedwrlock(&rwlock, &deadline), ETIMEDOUT);
    REQUIRE(has_passed(CLOCK_REALTIME, deadline));
    EXPECT(pthread_rwlock_timedwrlock(&rwlock, &nonsense[1]), EINVAL);
    OK(pthread_rwlock_tryrdlock(&rwlock));
    OK(pthread_rwlock_timedrdlock(&rwlock, &long_ago));
    for (int i = 0; i < 2; ++i) OK(pthread_rwlock_unlock(&rwlock));
    return NULL;
}

static void* find_it_written(void* unused) {
    const struct timespec deadline = from_now(CLOCK_MONOTONIC, soon);
    EXPECT(pthread_rwlock_tryrdlock(&rwlock), EBUSY);
    EXPECT(pthread_rwlock_trywrlock(&rwlock), EBUSY);
    EXPECT(pthread_rwlock_clockrdlock(&rwlock, CLOCK_MONOTONIC, &deadline), ETIMEDOUT);
    REQUIRE(has_passed(CLOCK_MONOTONIC, deadline));
    EXPECT(pthread_rwlock_clockwrlock(&rwlock, CLOCK_MONOTONIC, &deadline), ETIMEDOUT);
    EXPECT(pthread_rwlock_timedrdlock(&rwlock, &nonsense[0]), EINVAL);
    return NULL;
}

static void* write_once(void* unused) {
    OK(pthread_rwlock_wrlock(&rwlock));
    return as_pointer(pthread_rwlock_unlock(&rwlock));
}

static void readers_writer_lock(void) {
    OK(pthread_rwlock_rdlock(&rwlock));
    in_other_thread(share_with_reader, 0);
    EXPECT(pthread_rwlock_trywrlock(&rwlock), EBUSY);
    const pthread_t writer = start(write_once, 0);
    let_others_block();
    for (int i = 1; i < 40; ++i) OK(pthread_rwlock_rdlock(&rwlock));
    for (int i = 0; i < 40; ++i) OK(pthread_rwlock_unlock(&rwlock));
    OK(finish(writer));

    OK(pthread_rwlock_wrlock(&rwlock));
    EXPECT(pthread_rwlock_wrlock(&rwlock), EDEADLK);
    EXPECT(pthread_rwlock_rdlock(&rwlock), EDEADLK);
    EXPECT(pthread_rwlock_tryrdlock(&rwlock), EBUSY);
    in_other_thread(find_it_written, 0);
    OK(pthread_rwlock_unlock(&rwlock));
    OK(pthread_rwlock_destroy(&rwlock));
    OK(pthread_rwlock_init(&rwlock, NULL));
}

static void* try_spinlock(void* unused) {
    return as_pointer(pthread_spin_trylock(&spinlock));
}

static void spinlocks(void) {
    for (int shared = 0; shared < 2; ++shared) {
        OK(pthread_spin_init(&spinlock, shared));
        OK(pthread_spin_lock(&spinlock));
        EXPECT(in_other_thread(try_spinlock, 0), EBUSY);
        EXPECT(try_spinlock(NULL), EBUSY);
        OK(pthread_spin_unlock(&spinlock));
        OK(try_spinlock(NULL));
        OK(pthread_spin_unlock(&spinlock));
        OK(pthread_spin_destroy(&spinlock));
    }
}

enum { rounds = 3000, contenders = 6 };
static long counts[3];

/* Now and then it gives up the CPU between the read and the write. */
static void add_one(long* count, int round) {
    const long before = *count;
    if (round % 256 == 0) usleep(1);
    *count = before + 1;
}

static void* contend(void* number) {
    for (int round = 0; round < rounds; ++round) {
        const struct timespec deadline = from_now(CLOCK_REALTIME, round % 2);
        if ((long)number % 2 || pthread_mutex_timedlock(&mutex, &deadline) != 0)
            OK(pthread_mutex_lock(&mutex));
        add_one(&counts[0], round);
        OK(pthread_mutex_unlock(&mutex));

        OK(pthread_spin_lock(&spinlock));
        ++counts[1];
        OK(pthread_spin_unlock(&spinlock));

        if ((long)number % 2 || pthread_rwlock_timedwrlock(&rwlock, &deadline) != 0)
            OK(pthread_rwlock_wrlock(&rwlock));
        add_one(&counts[2], round);
        ++counts[2];
        OK(pthread_rwlock_unlock(&rwlock));
        OK(pthread_rwlock_rdlock(&rwlock));
        EXPECT(counts[2] % 2, 0);
        OK(pthread_rwlock_unlock(&rwlock));
    }
    return NULL;
}

static void contention(void) {
    OK(pthread_mutex_init(&mutex, NULL));
    OK(pthread_spin_init(&spinlock, 0));
    run_threads(contend, contenders);
    EXPECT(counts[0], rounds * contenders);
    EXPECT(counts[1], rounds * contenders);
    EXPECT(counts[2], 2 * rounds * contenders);
    OK(pthread_mutex_destroy(&mutex));
    OK(pthread_rwlock_destroy(&rwlock));
}

MAIN(CASE(normal_mutex), CASE(error_checking_mutex), CASE(recursive_mutex), CASE(timed_mutex),
     CASE(robust_mutex), CASE(many_held_at_once), CASE(destroy_right_after_unlock),
     CASE(readers_writer_lock), CASE(spinlocks), CASE(contention))
