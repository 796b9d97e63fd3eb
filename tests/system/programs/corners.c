/* Rare orders of events, each staged exactly. Run one case at a time, with `--cpus 1`. */
#include <fcntl.h>
#include <sys/syscall.h>

#include "staging.h"

static pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;
static pthread_mutex_t plain = PTHREAD_MUTEX_INITIALIZER, inheriting;
static sem_t go;
#ifdef LOCAL_BYTES
__thread char locals[LOCAL_BYTES]; /* they move the runtime's own */
#endif

static void* holder(void* unused) {
    OK(pthread_rwlock_rdlock(&table));
    OK(sem_wait(&go));
    OK(pthread_mutex_lock(&plain));
    return unused;
}

static void* reader(void* unused) {
    OK(pthread_mutex_lock(&plain));
    OK(pthread_mutex_lock(&inheriting));
    OK(pthread_rwlock_rdlock(&table));
    return unused;
}

static void* writer(void* unused) {
    OK(pthread_rwlock_wrlock(&table));
    return unused;
}

static void* timed_writer(void* unused) {
    const struct timespec deadline = from_now(CLOCK_REALTIME, an_hour);
    OK(pthread_rwlock_timedwrlock(&table, &deadline));
    return unused;
}

static void* lender(void* milliseconds) {
    const struct timespec deadline = from_now(CLOCK_REALTIME, (long)milliseconds);
    OK(pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL));
    EXPECT(pthread_mutex_timedlock(&inheriting, &deadline), ETIMEDOUT);
    while (1) sleep(3600);
}

/* The holder waits for the reader, who is ahead of the writer only by the lender's priority. */
static pthread_t lend_to_a_reader(long milliseconds) {
    OK(sem_init(&go, 0, 0));
    init_mutex(&inheriting, PTHREAD_MUTEX_NORMAL, PTHREAD_PRIO_INHERIT);
    start_at(1, holder, 0);
    start_at(9, timed_writer, 0); /* it keeps the queue from moving */
    start_at(1, reader, 0);
    OK(sem_post(&go));
    const pthread_t thread = start_at(3, lender, milliseconds);
    start_at(2, writer, 0);
    return thread;
}

/* If the deadline comes early, the writer's arrival closes the same cycle. */
static void lender_times_out(void) {
    lend_to_a_reader(300);
    sleep(3600);
}

static void lender_is_cancelled(void) {
    const pthread_t thread = lend_to_a_reader(an_hour);
    set_priority(pthread_self(), 10);
    puts("staged");
    OK(pthread_cancel(thread));
}

static void lender_is_lowered(void) {
    const pthread_t thread = lend_to_a_reader(an_hour);
    puts("staged");
    set_priority(thread, 1);
}

static void* lock_until_cancelled(void* unused) {
    OK(pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL));
    OK(pthread_mutex_lock(&plain));
    return unused;
}

/* The cancel comes while the thread is awake inside its wait, about to go back to sleep. */
static void cancel_between_two_sleeps(void) {
    OK(pthread_mutex_lock(&plain));
    const pthread_t thread = start_at(2, lock_until_cancelled, 0);
    set_priority(pthread_self(), 1);
    set_priority(thread, 0);
    OK(pthread_mutex_unlock(&plain));
    OK(pthread_mutex_lock(&plain));
    OK(pthread_cancel(thread));
    EXPECT(finish(thread), PTHREAD_CANCELED);
}

/* Once a thread's exit word is clear, the C library may give its storage to a new thread. Here the
 * word is the thread's own record of its lock, so clearing it does that damage at once. */
static void* forget(void* unused) {
    OK(pthread_mutex_lock(&plain)); /* never unlocked */
    void** word = __builtin_thread_pointer();
    while (*word != &plain) --word;
    syscall(SYS_set_tid_address, word);
    syscall(SYS_exit, 0);
    return unused;
}

static void exit_word_wipes_a_held_lock(void) {
    start_at(1, forget, 0);
    OK(pthread_mutex_lock(&plain));
}

enum { turns = 3 };
static volatile int lowly_has_run;

static sem_t* open_semaphore(const char* name) {
    sem_t* semaphore = sem_open(name, O_CREAT, 0600, 0);
    REQUIRE(semaphore != SEM_FAILED);
    return semaphore;
}

static void* lowly(void* unused) {
    lowly_has_run = 1;
    return unused;
}

static int take_turns(long unused) {
    sem_t *ping = open_semaphore("/ping"), *pong = open_semaphore("/pong");
    set_priority(pthread_self(), 2);
    start_at(1, lowly, unused);
    for (int turn = 0; turn < turns; ++turn) {
        OK(sem_post(ping));
        while (sem_trywait(pong) != 0) continue;
    }
    return lowly_has_run;
}

/* Neither process blocks, so each answer takes a turn that the lower one gets for its neglect. */
static void neglected_process_runs_its_best_thread(void) {
    sem_t *ping = open_semaphore("/ping"), *pong = open_semaphore("/pong");
    set_priority(pthread_self(), 9);
    const int process = baton_process_start(take_turns, 0);
    OK(sem_wait(ping));
    for (int turn = 1; turn < turns; ++turn) {
        OK(sem_post(pong));
        while (sem_trywait(ping) != 0) continue;
    }
    OK(sem_post(pong));
    int status = -1;
    OK(baton_process_wait(process, &status));
    EXPECT(status, 0);
}

static void* write_once(void* unused) {
    OK(pthread_rwlock_wrlock(&table));
    OK(pthread_rwlock_unlock(&table));
    return unused;
}

static void* read_again_behind_a_writer(void* other_locks) {
    pthread_mutex_t others[4] = {PTHREAD_MUTEX_INITIALIZER};
    for (long i = 0; i < (long)other_locks; ++i) OK(pthread_mutex_lock(&others[i]));
    OK(pthread_rwlock_rdlock(&table));
    const pthread_t thread = start_at(2, write_once, 0);
    OK(pthread_rwlock_tryrdlock(&table)); /* only if the kernel sees that we read already */
    OK(pthread_rwlock_unlock(&table));
    OK(pthread_rwlock_unlock(&table));
    for (long i = 0; i < (long)other_locks; ++i) OK(pthread_mutex_unlock(&others[i]));
    finish(thread);
    return NULL;
}

/* A thread's own storage is at the top of its stack, so a page can end anywhere in it. */
static void a_page_ends_in_the_threads_storage(void) {
    static char stack[1 << 18] __attribute__((aligned(4096)));
    for (int shift = 0; shift < 4096; shift += 16)
        for (long other_locks = 0; other_locks < 4; ++other_locks) {
            pthread_attr_t attributes;
            pthread_t thread;
            OK(pthread_attr_init(&attributes));
            OK(pthread_attr_setstack(&attributes, stack, sizeof stack - shift));
            OK(pthread_create(&thread, &attributes, read_again_behind_a_writer,
                              as_pointer(other_locks)));
            finish(thread);
        }
}

MAIN(CASE(lender_times_out), CASE(lender_is_cancelled), CASE(lender_is_lowered),
     CASE(cancel_between_two_sleeps), CASE(exit_word_wipes_a_held_lock),
     CASE(neglected_process_runs_its_best_thread), CASE(a_page_ends_in_the_threads_storage))
