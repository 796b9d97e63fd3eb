// The moment at which a signal arrives.
#define _GNU_SOURCE
#include <errno.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/time.h>
#include <sys/wait.h>

#include "cases.h"

static volatile sig_atomic_t flag, count;
static int first, second, ends[2];
static sem_t posted;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static sigset_t chosen, none;
static sigjmp_buf back;

#define HANDLER(name) static void name(__attribute__((unused)) int signal)
HANDLER(set_flag) {
    flag = 1;
}
HANDLER(add) {
    count = count + 1;
}
HANDLER(compare) {
    assert(first == second);
}
HANDLER(post) {
    sem_post(&posted);
}
HANDLER(lock) {
    pthread_mutex_lock(&mutex);
    pthread_mutex_unlock(&mutex);
}
HANDLER(reap_one) {
    if (wait(NULL) > 0) count = count + 1;
}
HANDLER(reap_all) {
    while (waitpid(-1, NULL, WNOHANG) > 0) count = count + 1;
}
HANDLER(jump) {
    siglongjmp(back, 1);
}

static void handle(int signal, void (*handler)(int), int flags) {
    struct sigaction action = {.sa_handler = handler, .sa_flags = flags};
    sigaction(signal, &action, NULL);
    sigaddset(&chosen, signal);
}

static void send_from_child(int signal) {
    const pid_t parent = getpid();
    if (fork()) return;
    kill(parent, signal);
    if (ends[1]) write(ends[1], "x", 1);
    _exit(0);
}

static void reap(void) {
    while (wait(NULL) > 0 || errno == EINTR) {
    }
}

THREAD(wait_for_signal) {
    int signal;
    sigwait(&chosen, &signal);
    assert(signal == SIGUSR1 && first == 1);
    return NULL;
}

THREAD(work_until_told) {
    while (!flag) {
        pthread_mutex_lock(&mutex);
        first = !first;
        pthread_mutex_unlock(&mutex);
    }
    return NULL;
}

THREAD(take_two) {
    sem_wait(&posted);
    sem_wait(&posted);
    return NULL;
}

int main(int argc, char** argv) {
    sem_init(&posted, 0, 0);
    CASE("pause") {
        handle(SIGUSR1, set_flag, 0);
        send_from_child(SIGUSR1);
        while (!flag) pause();
    }
    CASE("sigsuspend") {
        handle(SIGUSR1, set_flag, 0);
        sigprocmask(SIG_BLOCK, &chosen, NULL);
        send_from_child(SIGUSR1);
        while (!flag) sigsuspend(&none);
    }
    CASE("spins") {
        handle(SIGUSR1, set_flag, 0);
        send_from_child(SIGUSR1);
        while (!flag) {
        }
    }
    CASE("handler_too_late") {
        const pid_t child = fork();
        if (!child) {
            handle(SIGUSR1, set_flag, 0);
            while (!flag) usleep(1000);
            exit(0);
        }
        if (SIZE) sleep(1);
        kill(child, SIGUSR1);
        int status;
        wait(&status);
        assert(WIFEXITED(status));
    }
    CASE("lost_update") {
        handle(SIGUSR1, add, 0);
        send_from_child(SIGUSR1);
        if (SIZE) sigprocmask(SIG_BLOCK, &chosen, NULL);
        count = count + 1;
        sigprocmask(SIG_UNBLOCK, &chosen, NULL);
        reap();
        assert(count == 2);
    }
    CASE("half_done") {
        handle(SIGUSR1, compare, 0);
        send_from_child(SIGUSR1);
        if (SIZE) sigprocmask(SIG_BLOCK, &chosen, NULL);
        first = 1;
        second = 1;
        sigprocmask(SIG_UNBLOCK, &chosen, NULL);
    }
    CASE("two_become_one") {
        const int signal = SIZE ? SIGRTMIN : SIGUSR1;
        handle(signal, add, 0);
        send_from_child(signal);
        send_from_child(signal);
        reap();
        assert(count == 2);
    }
    CASE("lock_in_handler") {
        handle(SIGUSR1, lock, 0);
        send_from_child(SIGUSR1);
        lock(0);
    }
    CASE("post_in_handler") {
        handle(SIGUSR1, post, 0);
        send_from_child(SIGUSR1);
        if (SIZE)
            while (sem_wait(&posted) != 0) {
            }
        else
            assert(sem_wait(&posted) == 0);
    }
    CASE("interrupted_read") {
        char byte;
        pipe(ends);
        handle(SIGUSR1, set_flag, SIZE ? SA_RESTART : 0);
        send_from_child(SIGUSR1);
        assert(read(ends[0], &byte, 1) == 1);
    }
    CASE("reaps") {
        handle(SIGCHLD, SIZE ? reap_all : reap_one, 0);
        sigprocmask(SIG_BLOCK, &chosen, NULL);
        for (int i = 0; i < 2; ++i)
            if (!fork()) _exit(0);
        while (count < 2) sigsuspend(&none);
    }
    CASE("sigwait") {
        sigaddset(&chosen, SIGUSR1);
        pthread_sigmask(SIG_BLOCK, &chosen, NULL);
        start(wait_for_signal, 1);
        first = 1;
        pthread_kill(threads[0], SIGUSR1);
        join_all();
    }
    CASE("raise") {
        handle(SIGUSR1, add, 0);
        raise(SIGUSR1);
        assert(count == 1);
    }
    CASE("alarm_then_pause") {
        handle(SIGALRM, set_flag, 0);
        alarm(1);
        pause();
    }
    CASE("alarm_stops_workers") {
        handle(SIGALRM, set_flag, 0);
        alarm(1);
        start(work_until_told, 2);
        join_all();
    }
    CASE("alarm_cuts_sleep") {
        handle(SIGALRM, set_flag, 0);
        alarm(1);
        const int left = sleep(5);
        assert(flag && (!SIZE || left == SIZE));
    }
    CASE("watchdog") {
        alarm(10);
        start(take_two, 1);
        for (int i = 0; i < SIZE; ++i) sem_post(&posted);
        join_all();
    }
    CASE("timeout_by_jump") {
        signal(SIGALRM, jump);
        if (!sigsetjmp(back, 1)) {
            alarm(1);
            sem_wait(&posted);
            assert(0);
        }
    }
    CASE("jumps_half_way") {
        signal(SIGALRM, jump);
        if (!sigsetjmp(back, 1)) {
            alarm(1);
            first = 1;
            second = 1;
            alarm(0);
        }
        assert(first == second);
    }
    CASE("sleeps_through_ticks") {
        handle(SIGALRM, set_flag, 0);
        const struct itimerval often = {{1, 0}, {1, 0}};
        setitimer(ITIMER_REAL, &often, NULL);
        for (struct timespec left = {3, 5000}; nanosleep(&left, &left) != 0;) {
        }
    }
    reap();
}
