/* What the test programs share. A program is a table of cases: with no argument it runs them all,
 * and prints the name of each that passes; with a name it runs only that one. */
#ifndef CASES_H
#define CASES_H

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif

#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof(array)[0]))

#define EXPECT(actual, expected) \
    expect_equal((long)(actual), (long)(expected), #actual, #expected, __LINE__)
#define REQUIRE(condition) EXPECT(!!(condition), 1)
#define OK(call) EXPECT(call, 0)
/* For the calls that return -1 and set errno. */
#define FAILS(call, error) EXPECT((long)(call) == -1 ? errno : 0, error)

static inline void expect_equal(long actual, long expected, const char* what, const char* name,
                                int line) {
    if (actual == expected) return;
    fprintf(stderr, "line %d: %s is %ld, not %s\n", line, what, actual, name);
    _exit(1);
}

struct test_case {
    const char* name;
    void (*run)(void);
};
#define CASE(function) {#function, function}

static inline int run_cases(const struct test_case* cases, int count, const char* only) {
    int ran = 0;
    for (int i = 0; i < count; ++i) {
        if (only && strcmp(only, cases[i].name) != 0) continue;
        cases[i].run();
        printf("%s\n", cases[i].name);
        ++ran;
    }
    REQUIRE(ran > 0);
    return 0;
}

#define MAIN(...)                                                         \
    int main(int argc, char** argv) {                                     \
        static const struct test_case cases[] = {__VA_ARGS__};            \
        return run_cases(cases, COUNT(cases), argc > 1 ? argv[1] : NULL); \
    }

typedef void* routine(void*);

static inline void* as_pointer(long number) {
    return (void*)number;
}

static inline pthread_t start(routine* function, long argument) {
    pthread_t thread;
    OK(pthread_create(&thread, NULL, function, as_pointer(argument)));
    return thread;
}

static inline long finish(pthread_t thread) {
    void* result = NULL;
    OK(pthread_join(thread, &result));
    return (long)result;
}

static inline long in_other_thread(routine* function, long argument) {
    return finish(start(function, argument));
}

/* Runs `count` threads, numbered from 0, to their ends. */
static inline void run_threads(routine* function, int count) {
    pthread_t threads[16];
    for (int i = 0; i < count; ++i) threads[i] = start(function, i);
    for (int i = 0; i < count; ++i) finish(threads[i]);
}

/* Makes it likely that the other threads are in their waits. No case needs that to be so. */
static inline void let_others_block(void) {
    usleep(3000);
}

static inline struct timespec from_now(clockid_t clock, long milliseconds) {
    struct timespec time;
    OK(clock_gettime(clock, &time));
    const long nanoseconds = time.tv_nsec + milliseconds % 1000 * 1000000;
    time.tv_sec += milliseconds / 1000 + nanoseconds / 1000000000;
    time.tv_nsec = nanoseconds % 1000000000;
    return time;
}

static inline int has_passed(clockid_t clock, struct timespec time) {
    const struct timespec now = from_now(clock, 0);
    return now.tv_sec != time.tv_sec ? now.tv_sec > time.tv_sec : now.tv_nsec >= time.tv_nsec;
}

enum { soon = 5, an_hour = 3600 * 1000 }; /* milliseconds */

static inline void init_mutex(pthread_mutex_t* mutex, int type, int protocol) {
    pthread_mutexattr_t attributes;
    OK(pthread_mutexattr_init(&attributes));
    OK(pthread_mutexattr_settype(&attributes, type));
    OK(pthread_mutexattr_setprotocol(&attributes, protocol));
    OK(pthread_mutex_init(mutex, &attributes));
    OK(pthread_mutexattr_destroy(&attributes));
}

#endif
