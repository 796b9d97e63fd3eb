/* What a handler or a cancellation does to each kind of wait. Each case holds on Linux too. */
#include "children.h"

#include <mqueue.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/msg.h>
#include <sys/select.h>
#include <sys/sem.h>
#include <sys/uio.h>

static int ends[2], full[2], set, queue, locked, same_file;
static mqd_t posix_queue;
static pid_t child;
static sem_t semaphore, *child_may_end;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER, guard = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_barrier_t barrier;
static pthread_spinlock_t spinlock;
static int is_signalled;
static char bytes[1 << 16];
static struct timespec late, hour = {3600, 0};

static void remove_all(void) {
    semctl(set, 0, IPC_RMID);
    msgctl(queue, IPC_RMID, NULL);
    unlink("fifo");
}

/* Afterwards each of the waits below would block. */
static void set_up(void) {
    sem_t* has_locked = new_gate();
    child_may_end = new_gate();
    late = from_now(CLOCK_REALTIME, an_hour);
    locked = open("locked", O_RDWR | O_CREAT, 0600);
    same_file = open("locked", O_RDWR);
    OK(unlink("locked") | flock(locked, LOCK_EX) | mkfifo("fifo", 0600));
    CHILD(holder) {
        OK(lockf(locked, F_LOCK, 0) | sem_post(has_locked));
        pass(child_may_end);
    }
    child = holder;
    pass(has_locked);
    OK(pipe(ends) | pipe2(full, O_NONBLOCK));
    while (write(full[1], bytes, page) > 0) continue;
    OK(fcntl(full[1], F_SETFL, 0));
    set = semget(IPC_PRIVATE, 1, 0600);
    queue = msgget(IPC_PRIVATE, 0600);
    posix_queue = mq_open(own_name(), O_RDWR | O_CREAT, 0600, &(struct mq_attr){0, 1, 8});
    OK(mq_unlink(own_name()) | sem_init(&semaphore, 0, 0));
    OK(pthread_barrier_init(&barrier, NULL, 2) | pthread_spin_init(&spinlock, 0));
    OK(pthread_mutex_lock(&mutex) | pthread_rwlock_wrlock(&rwlock) | pthread_spin_lock(&spinlock));
}

static long select_on_pipe(int with_mask) {
    fd_set readable;
    FD_ZERO(&readable);
    FD_SET(ends[0], &readable);
    return with_mask ? pselect(ends[0] + 1, &readable, NULL, NULL, NULL, only(0))
                     : select(ends[0] + 1, &readable, NULL, NULL, NULL);
}

static int await_condition(int is_timed) {
    int error = pthread_mutex_lock(&guard);
    while (!error && !is_signalled)
        error = is_timed ? pthread_cond_timedwait(&condition, &guard, &late)
                         : pthread_cond_wait(&condition, &guard);
    return error | pthread_mutex_unlock(&guard);
}

static int signal_condition(void) {
    pthread_mutex_lock(&guard);
    is_signalled = 1;
    return pthread_cond_signal(&condition) | pthread_mutex_unlock(&guard);
}

static long as_errno(int error) {
    errno = error;
    return error > 0 ? -1 : 0;
}

enum { never = 1, with_sa_restart = 2, always = 4, cancels = 8 };

/* Its name, when it goes on after a handler, the wait, and what ends the wait. */
#define WAITS(X)                                                                                \
    X(read, with_sa_restart | cancels, read(ends[0], bytes, 1), write(ends[1], "x", 1))         \
    X(readv, with_sa_restart | cancels, readv(ends[0], &(struct iovec){bytes, 1}, 1),           \
      write(ends[1], "x", 1))                                                                   \
    X(write, with_sa_restart | cancels, write(full[1], "x", 1), read(full[0], bytes, page))     \
    X(writev, with_sa_restart | cancels, writev(full[1], &(struct iovec){"x", 1}, 1),           \
      read(full[0], bytes, page))                                                               \
    X(open, with_sa_restart | cancels, open("fifo", O_RDONLY), open("fifo", O_WRONLY))          \
    X(fopen, with_sa_restart | cancels, fopen("fifo", "r") ? 0 : -1, open("fifo", O_WRONLY))    \
    X(wait, with_sa_restart | cancels, wait(NULL), sem_post(child_may_end))                     \
    X(wait4, with_sa_restart | cancels, wait4(child, NULL, 0, NULL), sem_post(child_may_end))   \
    X(waitid, with_sa_restart | cancels, waitid(P_ALL, 0, &(siginfo_t){0}, WEXITED),            \
      sem_post(child_may_end))                                                                  \
    X(flock, with_sa_restart, flock(same_file, LOCK_SH), flock(locked, LOCK_UN))                \
    X(fcntl, with_sa_restart | cancels, fcntl(locked, F_SETLKW, &(struct flock){F_WRLCK}),      \
      sem_post(child_may_end))                                                                  \
    X(lockf, with_sa_restart | cancels, lockf(locked, F_LOCK, 0), sem_post(child_may_end))      \
    X(mq_receive, with_sa_restart | cancels, mq_receive(posix_queue, bytes, 8, NULL),           \
      mq_send(posix_queue, "x", 1, 0))                                                          \
    X(mq_timedreceive, with_sa_restart | cancels,                                               \
      mq_timedreceive(posix_queue, bytes, 8, NULL, &late), mq_send(posix_queue, "x", 1, 0))     \
    X(sem_wait, with_sa_restart | cancels, sem_wait(&semaphore), sem_post(&semaphore))          \
    X(sem_timedwait, never | cancels, sem_timedwait(&semaphore, &late), 0)                      \
    X(semop, never, semop(set, &(struct sembuf){0, -1, 0}, 1), 0)                               \
    X(msgrcv, never | cancels, msgrcv(queue, bytes, 8, 0, 0), 0)                                \
    X(pause, never | cancels, pause(), 0)                                                       \
    X(sigsuspend, never | cancels, sigsuspend(only(0)), 0)                                      \
    X(sigwaitinfo, never | cancels, sigwaitinfo(only(SIGUSR2), NULL), 0)                        \
    X(nanosleep, never | cancels, nanosleep(&hour, NULL), 0)                                    \
    X(sleep, never | cancels, sleep(3600) > 3000 ? -1 : 0, 0)                                   \
    X(clock_nanosleep, never | cancels,                                                         \
      as_errno(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &late, NULL)), 0)                 \
    X(poll, never | cancels, poll(&(struct pollfd){ends[0], POLLIN}, 1, -1), 0)                 \
    X(ppoll, never | cancels, ppoll(&(struct pollfd){ends[0], POLLIN}, 1, &hour, NULL), 0)      \
    X(select, never | cancels, select_on_pipe(0), 0)                                            \
    X(pselect, never | cancels, select_on_pipe(1), 0)                                           \
    X(sigwait, always | cancels, as_errno(sigwait(only(SIGUSR2), &(int){0})),                   \
      kill(getpid(), SIGUSR2))                                                                  \
    X(mutex, always, as_errno(pthread_mutex_lock(&mutex)), pthread_mutex_unlock(&mutex))        \
    X(timed_mutex, always, as_errno(pthread_mutex_timedlock(&mutex, &late)),                    \
      pthread_mutex_unlock(&mutex))                                                             \
    X(reader, always, as_errno(pthread_rwlock_rdlock(&rwlock)), pthread_rwlock_unlock(&rwlock)) \
    X(writer, always, as_errno(pthread_rwlock_timedwrlock(&rwlock, &late)),                     \
      pthread_rwlock_unlock(&rwlock))                                                           \
    X(spinlock, always, as_errno(pthread_spin_lock(&spinlock)), pthread_spin_unlock(&spinlock)) \
    X(barrier, always, as_errno(pthread_barrier_wait(&barrier)),                                \
      as_errno(pthread_barrier_wait(&barrier)))                                                 \
    X(condition, always | cancels, as_errno(await_condition(0)), signal_condition())            \
    X(timed_condition, always | cancels, as_errno(await_condition(1)), signal_condition())

#define DEFINE(name, rule, wait, end)  \
    static long wait_in_##name(void) { \
        return wait;                   \
    }                                  \
    static long end_##name(void) {     \
        return end;                    \
    }
WAITS(DEFINE)

#define LIST(name, rule, wait, end) {#name, rule, wait_in_##name, end_##name},
static const struct {
    const char* name;
    int rule;
    long (*wait)(void), (*end)(void);
} waits[] = {WAITS(LIST)};

static volatile int has_returned;

static void* do_wait(void* index) {
    const int error = waits[(long)index].wait() < 0 ? errno : 0;
    has_returned = 1;
    return as_pointer(error);
}

/* Signals keep coming, so it does not matter when the wait begins. */
static void interrupt(int index, int flags) {
    const int rule = waits[index].rule;
    const int goes_on = (rule & always) || ((rule & with_sa_restart) && flags);
    handle(SIGUSR1, count, flags);
    const pthread_t waiter = start(do_wait, index);
    while (!has_returned && !(goes_on && caught >= 3)) {
        usleep(1000);
        pthread_kill(waiter, SIGUSR1);
    }
    if (goes_on && !has_returned) REQUIRE(waits[index].end() >= 0);
    EXPECT(finish(waiter), goes_on ? 0 : EINTR);
}

static void cancel(int index, int unused) {
    if (!(waits[index].rule & cancels)) return;
    const pthread_t waiter = start(do_wait, index);
    let_others_block();
    OK(pthread_cancel(waiter));
    EXPECT(finish(waiter), PTHREAD_CANCELED);
}

static void for_each_wait(void (*test)(int, int), int flags) {
    block(SIGUSR2);
    for (int i = 0; i < COUNT(waits); ++i) {
        CHILD(tester) {
            set_up();
            test(i, flags);
            remove_all();
            OK(sem_post(child_may_end));
        }
        const int status = status_of(tester);
        if (status) fprintf(stderr, "in %s\n", waits[i].name);
        EXPECT(status, 0);
    }
}

static void without_sa_restart(void) {
    for_each_wait(interrupt, 0);
}

static void with_it(void) {
    for_each_wait(interrupt, SA_RESTART);
}

static void cancellation(void) {
    for_each_wait(cancel, 0);
}

static void* pester(void* victim) {
    while (!has_returned) pthread_kill((pthread_t)victim, SIGUSR1), usleep(1000);
    return NULL;
}

static void what_was_done_or_is_left(void) {
    static char much[1 << 18];
    struct timespec left = {0, 0};
    OK(pipe(ends));
    handle(SIGUSR1, count, SA_RESTART);
    const pthread_t other = start(pester, pthread_self());
    FAILS(nanosleep(&hour, &left), EINTR);
    REQUIRE(left.tv_sec > 3000 && left.tv_sec <= 3600);
    const long written = write(ends[1], much, sizeof much);
    REQUIRE(written > 0 && written < (long)sizeof much);
    const struct timespec end = from_now(CLOCK_REALTIME, 20);
    OK(pthread_mutex_lock(&guard));
    int error;
    do error = pthread_cond_timedwait(&condition, &guard, &end);
    while (error == 0);
    REQUIRE(error == ETIMEDOUT && has_passed(CLOCK_REALTIME, end));
    has_returned = 1;
    finish(other);
}

static void post(int number, siginfo_t* info, void* context) {
    OK(sem_post(&semaphore));
}

static void a_handler_posts_to_its_own_thread(void) {
    OK(sem_init(&semaphore, 0, 0));
    handle(SIGALRM, post, SA_RESTART);
    ualarm(1000, 1000);
    for (int i = 0; i < 20; ++i) OK(sem_wait(&semaphore));
}

static long total;

static void* add_up(void* unused) {
    for (int i = 0; i < 200; ++i) {
        OK(pthread_mutex_lock(&mutex));
        const long before = total;
        sched_yield();
        total = before + 1;
        OK(pthread_mutex_unlock(&mutex));
        REQUIRE(pthread_barrier_wait(&barrier) <= 0);
        REQUIRE(total >= 3 * (i + 1));
    }
    return unused;
}

static void* add_up_pestered(void* unused) {
    unblock(SIGALRM);
    return add_up(unused);
}

static void locks_hold_in_a_storm(void) {
    OK(pthread_barrier_init(&barrier, NULL, 3));
    handle(SIGALRM, count, 0);
    block(SIGALRM);
    ualarm(500, 500);
    run_threads(add_up_pestered, 3);
    EXPECT(total, 600);
}

static void stay(int number, siginfo_t* info, void* context) {
    for (++caught;;) pause();
}

static void* await_for_ever(void* unused) {
    sem_wait(&semaphore);
    return unused;
}

static void cancelled_inside_a_handler(void) {
    OK(sem_init(&semaphore, 0, 0));
    handle(SIGUSR1, stay, 0);
    const pthread_t waiter = start(await_for_ever, 0);
    let_others_block();
    OK(pthread_kill(waiter, SIGUSR1));
    while (!caught) usleep(1000);
    OK(pthread_cancel(waiter));
    EXPECT(finish(waiter), PTHREAD_CANCELED);
}

MAIN_APART(CASE(without_sa_restart), CASE(with_it), CASE(cancellation),
           CASE(what_was_done_or_is_left), CASE(a_handler_posts_to_its_own_thread),
           CASE(locks_hold_in_a_storm), CASE(cancelled_inside_a_handler))
