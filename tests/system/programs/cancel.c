/* Cancellation, in every wait. Also runs on Linux, and compiles as C++, where the cleanup handlers
 * are destructors. Standard input must stay open and silent. */
#include "cases.h"

#include <poll.h>

static pthread_mutex_t mutex = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static sem_t started, go, never;
static pthread_t sleeper;
static int cancel_type, handlers_run;

static void count_handler(void* expected) {
    EXPECT(handlers_run++, expected);
}

static void unlock_mutex(void* unused) {
    OK(pthread_mutex_unlock(&mutex)); /* an error unless the wait has taken it again */
}

static void* wait_for_go(void* unused) {
    OK(sem_wait(&go));
    return NULL;
}

enum wait {
    in_sleep,
    in_usleep,
    in_nanosleep,
    in_clock_nanosleep,
    in_poll,
    in_pause,
    in_sem_wait,
    in_sem_timedwait,
    in_join,
    in_read,
    in_scanf,
    in_testcancel,
    in_cond_wait,
    in_cond_timedwait,
    waits
};

static void wait_on_condition(const struct timespec* deadline) {
    OK(pthread_mutex_lock(&mutex));
    pthread_cleanup_push(unlock_mutex, NULL);
    OK(pthread_setcanceltype(cancel_type, NULL));
    OK(sem_post(&started));
    while (deadline) pthread_cond_timedwait(&condition, &mutex, deadline);
    for (;;) pthread_cond_wait(&condition, &mutex);
    pthread_cleanup_pop(0);
}

static void wait_in(long how) {
    const struct timespec hour = {3600, 0}, later = from_now(CLOCK_REALTIME, an_hour);
    char byte = 0;
    if (how >= in_cond_wait) wait_on_condition(how == in_cond_wait ? NULL : &later);
    OK(sem_post(&started));
    switch (how) {
    case in_sleep: sleep(3600); break;
    case in_usleep: usleep(3600000000U); break;
    case in_nanosleep: nanosleep(&hour, NULL); break;
    case in_clock_nanosleep: clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &later, NULL); break;
    case in_poll: poll(NULL, 0, -1); break;
    case in_pause: pause(); break;
    case in_sem_wait: sem_wait(&never); break;
    case in_sem_timedwait: sem_timedwait(&never, &later); break;
    case in_join: pthread_join(sleeper, NULL); break;
    case in_read: EXPECT(read(0, &byte, 1), 2); break;
    case in_scanf: EXPECT(scanf("%c", &byte), 2); break;
    default:
        for (;;) pthread_testcancel();
    }
}

static void* wait_with_handlers(void* how) {
    pthread_cleanup_push(count_handler, as_pointer(1));
    pthread_cleanup_push(count_handler, as_pointer(0));
    wait_in((long)how);
    pthread_cleanup_pop(0);
    pthread_cleanup_pop(0);
    return NULL;
}

static void* wait_when_already_cancelled(void* how) {
    OK(pthread_cancel(pthread_self()));
    return wait_with_handlers(how);
}

static void expect_cancelled(pthread_t thread, int handlers) {
    EXPECT(finish(thread), PTHREAD_CANCELED);
    EXPECT(handlers_run, handlers);
    handlers_run = 0;
}

static void while_waiting(void) {
    sleeper = start(wait_for_go, 0);
    for (int how = 0; how < waits; ++how) {
        const pthread_t thread = start(wait_with_handlers, how);
        OK(sem_wait(&started));
        let_others_block();
        OK(pthread_cancel(thread));
        expect_cancelled(thread, 2);
    }
    OK(sem_post(&go));
    finish(sleeper); /* the cancelled join has left it joinable */
}

static void before_waiting(void) {
    sleeper = start(wait_for_go, 0);
    for (int how = 0; how < waits; ++how) {
        expect_cancelled(start(wait_when_already_cancelled, how), 2);
        OK(sem_wait(&started));
    }
    OK(sem_post(&go));
    finish(sleeper);
}

static void* carry_on_while_disabled(void* unused) {
    int before = -1;
    EXPECT(pthread_setcancelstate(99, NULL), EINVAL);
    EXPECT(pthread_setcanceltype(99, NULL), EINVAL);
    OK(pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &before));
    EXPECT(before, PTHREAD_CANCEL_ENABLE);
    OK(sem_post(&started));
    OK(sem_wait(&go));
    OK(usleep(100));
    pthread_testcancel();
    OK(pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, &before));
    EXPECT(before, PTHREAD_CANCEL_DISABLE);
    ++handlers_run;
    pthread_testcancel();
    return NULL;
}

static void while_disabled(void) {
    const pthread_t thread = start(carry_on_while_disabled, 0);
    OK(sem_wait(&started));
    let_others_block();
    OK(pthread_cancel(thread));
    OK(pthread_cancel(thread));
    OK(sem_post(&go));
    expect_cancelled(thread, 1);
}

static pthread_barrier_t barrier;

static void* lock_and_meet(void* unused) {
    OK(pthread_mutex_lock(&mutex));
    OK(pthread_mutex_unlock(&mutex));
    pthread_barrier_wait(&barrier);
    return as_pointer(5);
}

static void not_at_a_mutex_or_barrier(void) {
    OK(pthread_barrier_init(&barrier, NULL, 2));
    OK(pthread_mutex_lock(&mutex));
    const pthread_t thread = start(lock_and_meet, 0);
    let_others_block();
    OK(pthread_cancel(thread));
    OK(pthread_mutex_unlock(&mutex));
    let_others_block();
    pthread_barrier_wait(&barrier);
    EXPECT(finish(thread), 5);
}

static void sleep_in_handler(void* expected) {
    OK(usleep(100));
    count_handler(expected);
}

static void* exit_with_handlers(void* cancelled) {
    static pthread_key_t key;
    OK(pthread_key_create(&key, sleep_in_handler));
    OK(pthread_setspecific(key, as_pointer(2)));
    pthread_cleanup_push(sleep_in_handler, as_pointer(1));
    pthread_cleanup_push(count_handler, as_pointer(0));
    pthread_cleanup_pop(1);
    if (cancelled) OK(pthread_cancel(pthread_self()));
    pthread_testcancel();
    pthread_exit(as_pointer(9));
    pthread_cleanup_pop(0);
}

static void handlers_then_destructors(void) {
    expect_cancelled(start(exit_with_handlers, 1), 3);
    EXPECT(in_other_thread(exit_with_handlers, 0), 9);
    EXPECT(handlers_run, 3);
    handlers_run = 0;
}

static void wait_the_first_time(void) {
    if (handlers_run++ == 0) wait_in(in_sem_wait);
}

static void* initialize(void* unused) {
    static pthread_once_t control = PTHREAD_ONCE_INIT;
    return as_pointer(pthread_once(&control, wait_the_first_time));
}

static void inside_once(void) {
    const pthread_t first = start(initialize, 0);
    OK(sem_wait(&started));
    const pthread_t second = start(initialize, 0);
    let_others_block();
    OK(pthread_cancel(first));
    OK(finish(second));
    expect_cancelled(first, 2);
}

static void* print_for_ever(void* unused) {
    OK(sem_post(&started));
    for (;;) fputs(".\n", stderr);
    return NULL;
}

static void while_printing(void) {
    const pthread_t thread = start(print_for_ever, 0);
    OK(sem_wait(&started));
    OK(pthread_cancel(thread));
    expect_cancelled(thread, 0);
    OK(ftrylockfile(stderr));
    funlockfile(stderr);
}

#ifndef __cplusplus /* C++ can't be unwound from just any instruction */
static void* never_test(void* locks) {
    pthread_cleanup_push(count_handler, as_pointer(0));
    OK(pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL));
    OK(sem_post(&started));
    if (locks) pthread_mutex_lock(&mutex);
    for (;;) continue;
    pthread_cleanup_pop(0);
}

static void asynchronously(void) {
    OK(pthread_mutex_lock(&mutex));
    for (int locks = 0; locks < 2; ++locks) {
        const pthread_t thread = start(never_test, locks);
        OK(sem_wait(&started));
        let_others_block();
        OK(pthread_cancel(thread));
        expect_cancelled(thread, 1);
    }
    OK(pthread_mutex_unlock(&mutex));
}
#else
static void asynchronously(void) {}
#endif

static void* wait_asynchronously(void* unused) {
    cancel_type = PTHREAD_CANCEL_ASYNCHRONOUS;
    return wait_with_handlers(as_pointer(in_cond_wait));
}

/* Having the mutex shows that the thread is inside its wait. */
static void asynchronously_in_a_condition(void) {
#if !__has_include(<baton/calls.h>)
    return; /* POSIX leaves this open, and Linux may run the handlers without the mutex */
#endif
    const pthread_t thread = start(wait_asynchronously, 0);
    OK(sem_wait(&started));
    OK(pthread_mutex_lock(&mutex));
    OK(pthread_cancel(thread));
    OK(pthread_mutex_unlock(&mutex));
    expect_cancelled(thread, 2);
}

MAIN(CASE(while_waiting), CASE(before_waiting), CASE(while_disabled),
     CASE(not_at_a_mutex_or_barrier), CASE(handlers_then_destructors), CASE(inside_once),
     CASE(while_printing), CASE(asynchronously), CASE(asynchronously_in_a_condition))
