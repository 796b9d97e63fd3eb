/* Puts events in an exact order with no sleeps. It needs `--cpus 1`, where a thread runs only while
 * every thread of higher priority is blocked or has ended. */
#ifndef STAGING_H
#define STAGING_H

#include "cases.h"

#include <baton/calls.h>

static inline void set_priority(pthread_t thread, int priority) {
    const struct sched_param parameters = {priority};
    OK(pthread_setschedparam(thread, priority ? SCHED_FIFO : SCHED_OTHER, &parameters));
}

/* If its priority is above the caller's, the thread has blocked or ended when this returns. */
static inline pthread_t start_at(int priority, routine* function, long argument) {
    const struct sched_param parameters = {priority};
    pthread_attr_t attributes;
    pthread_t thread;
    OK(pthread_attr_init(&attributes));
    OK(pthread_attr_setinheritsched(&attributes, PTHREAD_EXPLICIT_SCHED));
    OK(pthread_attr_setschedpolicy(&attributes, priority ? SCHED_FIFO : SCHED_OTHER));
    OK(pthread_attr_setschedparam(&attributes, &parameters));
    OK(pthread_create(&thread, &attributes, function, as_pointer(argument)));
    OK(pthread_attr_destroy(&attributes));
    return thread;
}

/* One letter for each event, in the order that they happen. */
static char diary[256];
static int diary_length;

static inline void note(long letter) {
    diary[__atomic_fetch_add(&diary_length, 1, __ATOMIC_SEQ_CST)] = (char)letter;
}

/* Checks the events since the last check. */
#define HAPPENED(letters) expect_diary(letters, __LINE__)

static inline void expect_diary(const char* letters, int line) {
    diary[diary_length] = 0;
    diary_length = 0;
    if (strcmp(diary, letters) == 0) return;
    fprintf(stderr, "line %d: '%s' happened, not '%s'\n", line, diary, letters);
    _exit(1);
}

static inline int request(baton_pool* pool, unsigned count) {
    const baton_units units = {pool, count};
    return baton_pool_request(&units, 1);
}

static inline int try_request(baton_pool* pool, unsigned count) {
    const baton_units units = {pool, count};
    return baton_pool_try_request(&units, 1);
}

static inline int release(baton_pool* pool, unsigned count) {
    const baton_units units = {pool, count};
    return baton_pool_release(&units, 1);
}

static inline int claim(baton_pool* pool, unsigned count) {
    const baton_units units = {pool, count};
    return baton_pool_claim(&units, 1);
}

#endif
