/* fork, wait, and what a child inherits. Each case holds on Linux too. */
#include "children.h"

#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/times.h>

static void a_child_has_a_copy(void) {
    static int global = 1;
    int* heap = calloc(1, sizeof *heap);
    const pid_t parent = getpid();
    OK(setenv("COLOUR", "red", 1));
    umask(027);
    CHILD(child) {
        REQUIRE(getppid() == parent && getpid() != parent && gettid() == getpid());
        REQUIRE(global == 1 && strcmp(getenv("COLOUR"), "red") == 0 && umask(0) == 027);
        FAILS(kill(-getpid(), 0), ESRCH);
        global = *heap = 2;
        exit(300);
    }
    EXPECT(status_of(child), 44 << 8);
    REQUIRE(global == 1 && *heap == 0);
}

static void what_a_child_does_not_inherit(void) {
    handle(SIGUSR1, count, 0);
    block(SIGUSR1);
    OK(raise(SIGUSR1) | kill(getpid(), SIGUSR1));
    alarm(1000);
    OK(setitimer(ITIMER_PROF, &(struct itimerval){{9, 0}, {9, 0}}, NULL));
    CHILD(child) {
        struct itimerval left;
        OK(getitimer(ITIMER_PROF, &left));
        REQUIRE(alarm(0) == 0 && left.it_value.tv_sec == 0);
        REQUIRE(is_blocked(SIGUSR1) && !is_pending(SIGUSR1));
        unblock(SIGUSR1);
        OK(raise(SIGUSR1));
        EXPECT(caught, 1);
    }
    REAP(child);
}

static void zombies(void) {
    siginfo_t info;
    sem_t* gate = new_gate();
    FAILS(wait(NULL), ECHILD);
    CHILD(child) {
        pass(gate);
        _exit(7);
    }
    EXPECT(waitpid(child, NULL, WNOHANG), 0);
    FAILS(waitpid(getpid(), NULL, 0), ECHILD);
    FAILS(waitpid(child, NULL, 1 << 10), EINVAL);
    OK(sem_post(gate) | waitid(P_PID, child, &info, WEXITED | WNOWAIT));
    REQUIRE(info.si_pid == child && info.si_code == CLD_EXITED && info.si_status == 7);
    OK(kill(child, 0) | kill(child, SIGKILL));
    EXPECT(status_of(child), 7 << 8);
    FAILS(kill(child, 0), ESRCH);
    FAILS(waitpid(child, NULL, WNOHANG), ECHILD);
}

static void unwanted_children_leave_no_zombie(void) {
    signal(SIGCHLD, SIG_IGN);
    CHILD(ignored) {}
    FAILS(wait(NULL), ECHILD);
    handle(SIGCHLD, count, SA_NOCLDWAIT | SA_RESTART);
    CHILD(handled) {}
    FAILS(wait(NULL), ECHILD);
    while (!caught) usleep(1000);
}

static void an_orphan_goes_on(void) {
    sem_t *is_alone = new_gate(), *has_noticed = new_gate();
    CHILD(child) {
        const pid_t parent = getpid();
        CHILD(orphan) {
            pass(is_alone);
            if (getppid() != parent) sem_post(has_noticed);
        }
    }
    REAP(child);
    OK(sem_post(is_alone));
    pass(has_noticed);
    FAILS(wait(NULL), ECHILD);
}

static void a_child_can_ask_to_die_with_its_parent(void) {
    int ends[2];
    sem_t* has_asked = new_gate();
    OK(pipe(ends));
    CHILD(child) {
        CHILD(orphan) {
            OK(prctl(PR_SET_PDEATHSIG, SIGKILL) | sem_post(has_asked));
            for (;;) pause();
        }
        pass(has_asked);
    }
    REAP(child);
    OK(close(ends[1]));
    EXPECT(read(ends[0], &(char){0}, 1), 0);
}

static void two_hundred_at_once(void) {
    sem_t* gate = new_gate();
    int sum = 0, status;
    for (int i = 0; i < 200; ++i) {
        CHILD(child) {
            pass(gate);
            _exit(i);
        }
    }
    for (int i = 0; i < 200; ++i) OK(sem_post(gate));
    while (wait(&status) > 0) sum += WEXITSTATUS(status);
    REQUIRE(errno == ECHILD && sum == 199 * 100);
}

static void reap_all(int number, siginfo_t* info, void* context) {
    const int saved = errno;
    while (waitpid(-1, NULL, WNOHANG) > 0) ++caught;
    errno = saved;
}

static void a_handler_reaps(void) {
    handle(SIGCHLD, reap_all, 0);
    for (int i = 0; i < 20; ++i) {
        CHILD(child) {}
    }
    block(SIGCHLD);
    while (caught < 20) FAILS(sigsuspend(only(0)), EINTR);
}

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static void* give_back(void* argument) {
    return argument;
}

static void* contend(void* unused) {
    for (;;) {
        OK(pthread_mutex_lock(&mutex));
        free(malloc(100));
        OK(pthread_mutex_unlock(&mutex));
        usleep(100);
    }
}

static void* fork_here(void* unused) {
    const pthread_t self = pthread_self();
    for (int i = 0; i < 10; ++i) {
        CHILD(child) {
            REQUIRE(pthread_equal(self, pthread_self()));
            OK(pthread_mutex_lock(&mutex) | pthread_mutex_unlock(&mutex));
            EXPECT(in_other_thread(give_back, 5), 5);
            handle(SIGUSR1, count, 0);
            OK(pthread_kill(self, SIGUSR1));
            EXPECT(caught, 1);
            if (i % 2) return unused; /* the last thread, so the process exits with 0 */
        }
        REAP(child);
    }
    return unused;
}

static void lock(void) {
    OK(pthread_mutex_lock(&mutex));
}

static void unlock(void) {
    OK(pthread_mutex_unlock(&mutex));
}

static void fork_from_a_thread(void) {
    OK(pthread_atfork(lock, unlock, unlock));
    start(contend, 0);
    start(contend, 0);
    in_other_thread(fork_here, 0);
}

static int order;

static void one(void) {
    order = order * 10 + 1;
}

static void two(void) {
    order = order * 10 + 2;
}

static void atfork_handlers_run_in_order(void) {
    OK(pthread_atfork(one, one, two) | pthread_atfork(NULL, NULL, NULL));
    OK(pthread_atfork(two, two, one));
    CHILD(child) {
        EXPECT(order, 2121);
    }
    EXPECT(order, 2112);
    REAP(child);
}

static void* reap_for_main(void* child) {
    return as_pointer(status_of((long)child));
}

static void* exit_with(void* status) {
    exit((long)status);
}

static void any_thread_exits_or_waits(void) {
    CHILD(child) {
        start(contend, 0);
        in_other_thread(exit_with, 9);
    }
    EXPECT(in_other_thread(reap_for_main, child), 9 << 8);
}

static void private_objects_are_copied(void) {
    sem_t semaphore;
    int value;
    OK(sem_init(&semaphore, 1, 2) | sem_wait(&semaphore));
    CHILD(child) {
        OK(sem_wait(&semaphore));
        FAILS(sem_trywait(&semaphore), EAGAIN);
    }
    REAP(child);
    OK(sem_getvalue(&semaphore, &value));
    EXPECT(value, 1);
}

static void groups_and_sessions(void) {
    const pid_t group = getpgrp();
    CHILD(child) {
        EXPECT(getpgid(0), group);
        EXPECT(setsid(), getpid());
        REQUIRE(getsid(0) == getpid() && getpgrp() == getpid());
        FAILS(setsid(), EPERM);
        FAILS(setpgid(0, group), EPERM);
    }
    REAP(child);
    FAILS(getpgid(child), ESRCH);
    OK(setuid(getuid()) | seteuid(geteuid()) | setgid(getgid()) | setegid(getegid()));
}

static void time_on_a_cpu(void) {
    struct tms spent;
    struct rusage usage;
    const clock_t began = times(&spent);
    sem_t *has_worked = new_gate(), *may_end = new_gate();
    CHILD(child) {
        do times(&spent);
        while (spent.tms_utime + spent.tms_stime < 4);
        OK(sem_post(has_worked));
        pass(may_end);
    }
    clockid_t its_clock;
    pass(has_worked);
    OK(clock_getcpuclockid(child, &its_clock));
    REQUIRE(has_passed(its_clock, (struct timespec){0, 20000000}));
    OK(sem_post(may_end));
    EXPECT(wait4(child, NULL, 0, &usage), child);
    REQUIRE(usage.ru_utime.tv_sec + usage.ru_utime.tv_usec + usage.ru_stime.tv_usec > 0);
    REQUIRE(times(&spent) > began && spent.tms_cutime + spent.tms_cstime >= 2);
    OK(getrusage(RUSAGE_CHILDREN, &usage));
    REQUIRE(usage.ru_utime.tv_sec + usage.ru_utime.tv_usec + usage.ru_stime.tv_usec > 0);
    OK(getrusage(RUSAGE_SELF, &usage) | getrusage(RUSAGE_THREAD, &usage));
    FAILS(getrusage(5, &usage), EINVAL);
    CHILD(fresh) {
        times(&spent);
        EXPECT(spent.tms_cutime + spent.tms_cstime, 0);
    }
    REAP(fresh);
}

static void a_stopped_sleep_goes_on(void) {
    CHILD(child) {
        const struct timespec end = from_now(CLOCK_MONOTONIC, 30);
        OK(nanosleep(&(struct timespec){0, 30000000}, NULL));
        REQUIRE(has_passed(CLOCK_MONOTONIC, end));
    }
    let_others_block();
    OK(kill(child, SIGSTOP));
    let_others_block();
    OK(kill(child, SIGCONT));
    REAP(child);
}

MAIN_APART(CASE(a_child_has_a_copy), CASE(what_a_child_does_not_inherit), CASE(zombies),
           CASE(unwanted_children_leave_no_zombie), CASE(an_orphan_goes_on),
           CASE(a_child_can_ask_to_die_with_its_parent), CASE(two_hundred_at_once),
           CASE(a_handler_reaps), CASE(fork_from_a_thread), CASE(atfork_handlers_run_in_order),
           CASE(any_thread_exits_or_waits), CASE(private_objects_are_copied),
           CASE(groups_and_sessions), CASE(time_on_a_cpu), CASE(a_stopped_sleep_goes_on))
