/* Condition variables, semaphores, barriers, sleeps and clocks. Also runs on Linux. */
#include "cases.h"

#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdatomic.h>
#include <sys/select.h>
#include <sys/time.h>

static pthread_mutex_t mutex = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER, arrived = PTHREAD_COND_INITIALIZER;
static int waiting, tickets;
static const struct timespec long_ago = {0, 0}, nonsense = {1 << 30, 1000000000};

static void* take_ticket(void* unused) {
    OK(pthread_mutex_lock(&mutex));
    ++waiting;
    OK(pthread_cond_signal(&arrived));
    while (tickets == 0) OK(pthread_cond_wait(&changed, &mutex));
    --tickets;
    --waiting;
    OK(pthread_cond_signal(&arrived));
    OK(pthread_mutex_unlock(&mutex));
    return NULL;
}

static void signal_and_broadcast(void) {
    pthread_t threads[5];
    for (int i = 0; i < 5; ++i) threads[i] = start(take_ticket, 0);
    OK(pthread_mutex_lock(&mutex));
    while (waiting < 5) OK(pthread_cond_wait(&arrived, &mutex));
    tickets = 1;
    OK(pthread_cond_signal(&changed));
    while (waiting > 4) OK(pthread_cond_wait(&arrived, &mutex));
    tickets = 4;
    OK(pthread_cond_broadcast(&changed));
    OK(pthread_cond_destroy(&changed)); /* nobody is blocked on it any more */
    memset(&changed, 0xff, sizeof changed);
    OK(pthread_mutex_unlock(&mutex));
    for (int i = 0; i < 5; ++i) finish(threads[i]);
    EXPECT(tickets, 0);
    OK(pthread_cond_init(&changed, NULL));
}

static void timed_condition(void) {
    static const clockid_t clocks[] = {CLOCK_REALTIME, CLOCK_MONOTONIC};
    for (int i = 0; i < 2; ++i) {
        pthread_condattr_t attributes;
        pthread_cond_t condition;
        OK(pthread_condattr_init(&attributes));
        OK(pthread_condattr_setclock(&attributes, clocks[i]));
        OK(pthread_cond_init(&condition, &attributes));
        EXPECT(pthread_cond_wait(&condition, &mutex), EPERM);
        OK(pthread_cond_signal(&condition)); /* it is not remembered */
        OK(pthread_mutex_lock(&mutex));
        struct timespec deadline = from_now(clocks[i], soon);
        EXPECT(pthread_cond_timedwait(&condition, &mutex, &deadline), ETIMEDOUT);
        REQUIRE(has_passed(clocks[i], deadline));
        deadline = from_now(clocks[1 - i], soon);
        EXPECT(pthread_cond_clockwait(&condition, &mutex, clocks[1 - i], &deadline), ETIMEDOUT);
        REQUIRE(has_passed(clocks[1 - i], deadline));
        EXPECT(pthread_cond_timedwait(&condition, &mutex, &long_ago), ETIMEDOUT);
        EXPECT(pthread_cond_timedwait(&condition, &mutex, &nonsense), EINVAL);
        OK(pthread_mutex_unlock(&mutex)); /* so each of them left it locked */
        OK(pthread_cond_destroy(&condition));
    }
}

static void* give_ticket(void* other_mutex) {
    OK(pthread_mutex_lock(other_mutex));
    ++tickets;
    OK(pthread_mutex_unlock(other_mutex));
    return as_pointer(pthread_cond_signal(&changed));
}

static void one_condition_with_each_mutex_in_turn(void) {
    static const int types[] = {PTHREAD_MUTEX_NORMAL, PTHREAD_MUTEX_RECURSIVE};
    const struct timespec later = from_now(CLOCK_REALTIME, an_hour);
    pthread_mutex_t others[2];
    for (int i = 0; i < 2; ++i) {
        init_mutex(&others[i], types[i], PTHREAD_PRIO_NONE);
        OK(pthread_mutex_lock(&others[i]));
        const pthread_t thread = start(give_ticket, (long)&others[i]);
        while (tickets == 0) OK(pthread_cond_timedwait(&changed, &others[i], &later));
        tickets = 0;
        OK(pthread_mutex_unlock(&others[i]));
        OK(finish(thread));
    }
}

static int value_of(sem_t* semaphore) {
    int value = -1;
    OK(sem_getvalue(semaphore, &value));
    return value;
}

static void* wait_on(void* semaphore) {
    return as_pointer(sem_wait(semaphore));
}

/* It has 2 units, and ends with none. */
static void exercise(sem_t* semaphore) {
    EXPECT(value_of(semaphore), 2);
    OK(sem_trywait(semaphore));
    OK(sem_timedwait(semaphore, &long_ago));
    FAILS(sem_trywait(semaphore), EAGAIN);
    FAILS(sem_timedwait(semaphore, &long_ago), ETIMEDOUT);
    FAILS(sem_timedwait(semaphore, &nonsense), EINVAL);
    const struct timespec deadline = from_now(CLOCK_MONOTONIC, soon);
    FAILS(sem_clockwait(semaphore, CLOCK_MONOTONIC, &deadline), ETIMEDOUT);
    REQUIRE(has_passed(CLOCK_MONOTONIC, deadline));
    const pthread_t thread = start(wait_on, (long)semaphore);
    let_others_block();
    EXPECT(value_of(semaphore), 0);
    OK(sem_post(semaphore));
    OK(finish(thread));
}

static void unnamed_semaphores(void) {
    static sem_t zeroed;
    sem_t semaphore;
    for (int shared = 0; shared < 2; ++shared) {
        OK(sem_init(&semaphore, shared, 2));
        sem_t copy = semaphore;
        exercise(&semaphore);
        exercise(&copy);
        OK(sem_destroy(&semaphore));
    }
    for (int i = 0; i < 2; ++i) OK(sem_post(&zeroed));
    exercise(&zeroed);
    FAILS(sem_init(&semaphore, 0, SEM_VALUE_MAX + 1U), EINVAL);
    OK(sem_init(&semaphore, 0, SEM_VALUE_MAX));
    FAILS(sem_post(&semaphore), EOVERFLOW);
    EXPECT(value_of(&semaphore), SEM_VALUE_MAX);
}

#define OPEN_FAILS(call, error) EXPECT((call) == SEM_FAILED ? errno : 0, error)

static void named_semaphores(void) {
    char name[400];
    snprintf(name, sizeof name, "/baton-test-%d", getpid());
    OPEN_FAILS(sem_open(name, 0), ENOENT);
    OPEN_FAILS(sem_open(name, O_CREAT, 0600, SEM_VALUE_MAX + 1U), EINVAL);
    OPEN_FAILS(sem_open("/", O_CREAT, 0600, 0), EINVAL);
    FAILS(sem_unlink(name), ENOENT);
    sem_t* first = sem_open(name, O_CREAT | O_EXCL, 0600, 2);
    OPEN_FAILS(sem_open(name, O_CREAT | O_EXCL, 0600, 2), EEXIST);
    EXPECT(sem_open(name, O_CREAT, 0600, 9), first);
    OK(sem_close(first));
    exercise(first);

    OK(sem_post(first));
    OK(sem_close(first));
    first = sem_open(name, 0);
    EXPECT(value_of(first), 1); /* it outlives its last user */
    OK(sem_unlink(name));
    OPEN_FAILS(sem_open(name, 0), ENOENT);
    sem_t* second = sem_open(name, O_CREAT, 0600, 5);
    OK(sem_post(first)); /* and its name */
    EXPECT(value_of(first), 2);
    EXPECT(value_of(second), 5);
    OK(sem_close(first));
    OK(sem_close(second));
    FAILS(sem_close(second), EINVAL);
    OK(sem_unlink(name));

    memset(name + 1, 'x', sizeof name - 2);
    name[sizeof name - 1] = 0;
    REQUIRE(sem_open(name, O_CREAT, 0600, 0) == SEM_FAILED);
    name[NAME_MAX + 1] = 0;
    REQUIRE(sem_open(name, O_CREAT, 0600, 0) == SEM_FAILED);
}

static pthread_barrier_t barrier;
static atomic_int arrivals, serial_threads;

static void* go_round(void* unused) {
    for (int round = 1; round <= 50; ++round) {
        ++arrivals;
        const int result = pthread_barrier_wait(&barrier);
        REQUIRE(arrivals >= 4 * round);
        if (result == 0) continue;
        EXPECT(result, PTHREAD_BARRIER_SERIAL_THREAD);
        ++serial_threads;
        if (round == 50) OK(pthread_barrier_destroy(&barrier));
    }
    return NULL;
}

static void barriers(void) {
    EXPECT(pthread_barrier_init(&barrier, NULL, 0), EINVAL);
    OK(pthread_barrier_init(&barrier, NULL, 1));
    EXPECT(pthread_barrier_wait(&barrier), PTHREAD_BARRIER_SERIAL_THREAD);
    OK(pthread_barrier_destroy(&barrier));
    OK(pthread_barrier_init(&barrier, NULL, 4));
    run_threads(go_round, 4);
    EXPECT(serial_threads, 50);
}

#define SLEEPS_UNTIL_SOON(call)                                           \
    do {                                                                  \
        const struct timespec earliest = from_now(CLOCK_MONOTONIC, soon); \
        OK(call);                                                         \
        REQUIRE(has_passed(CLOCK_MONOTONIC, earliest));                   \
    } while (0)

static void sleeps(void) {
    const struct timespec duration = {0, soon * 1000000L}, negative = {-1, 0};
    struct timeval interval = {0, soon * 1000L};
    SLEEPS_UNTIL_SOON(usleep(soon * 1000));
    SLEEPS_UNTIL_SOON(nanosleep(&duration, NULL));
    SLEEPS_UNTIL_SOON(clock_nanosleep(CLOCK_REALTIME, 0, &duration, NULL));
    SLEEPS_UNTIL_SOON(select(0, NULL, NULL, NULL, &interval));
    SLEEPS_UNTIL_SOON(poll(NULL, 0, soon));
    OK(sleep(0));
    const struct timespec deadline = from_now(CLOCK_REALTIME, soon);
    OK(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &deadline, NULL));
    REQUIRE(has_passed(CLOCK_REALTIME, deadline));
    OK(clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &long_ago, NULL));
    FAILS(nanosleep(&nonsense, NULL), EINVAL);
    FAILS(nanosleep(&negative, NULL), EINVAL);
    EXPECT(clock_nanosleep(99, 0, &duration, NULL), EINVAL);
    EXPECT(clock_nanosleep(CLOCK_THREAD_CPUTIME_ID, 0, &duration, NULL), EINVAL);
}

static void clocks(void) {
    struct timespec reading;
    struct timeval day;
    clockid_t own_clock = 0;
    const time_t before = time(NULL);
    OK(gettimeofday(&day, NULL));
    EXPECT(timespec_get(&reading, TIME_UTC), TIME_UTC);
    REQUIRE(before <= day.tv_sec && day.tv_sec <= reading.tv_sec);
    REQUIRE(localtime(&before)->tm_year >= 120);
    OK(clock_getres(CLOCK_MONOTONIC, &reading));
    static const clockid_t no_clocks[] = {99, -1, INT_MIN, INT_MIN + 4};
    for (int i = 0; i < COUNT(no_clocks); ++i) {
        FAILS(clock_gettime(no_clocks[i], &reading), EINVAL);
        FAILS(clock_getres(no_clocks[i], &reading), EINVAL);
    }
    OK(clock_getcpuclockid(getpid(), &own_clock));
    OK(clock_gettime(own_clock, &reading));
    OK(pthread_getcpuclockid(pthread_self(), &own_clock));
    OK(clock_gettime(own_clock, &reading));
    for (const clock_t first = clock(); clock() == first;) continue;
}

MAIN(CASE(signal_and_broadcast), CASE(timed_condition), CASE(one_condition_with_each_mutex_in_turn),
     CASE(unnamed_semaphores), CASE(named_semaphores), CASE(barriers), CASE(sleeps), CASE(clocks))
