/* What the programs for the detector's matrix of processes share. */
#ifndef FAMILY_STAGE_H
#define FAMILY_STAGE_H

#include "cases.h"

#include <fcntl.h>
#include <mqueue.h>
#include <poll.h>
#include <signal.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/msg.h>
#include <sys/sem.h>
#include <sys/stat.h>
#include <sys/wait.h>

struct board {
    pthread_mutex_t locks[2];
    pthread_barrier_t meeting;
    sem_t turns[2], done;
};

struct letter {
    long type;
    char text[4096];
};

static struct board* b;
static struct letter letter = {1, ""};
static int fd[2], back[2], sems, mail;
static char byte, flood[100000];

static inline void set_the_stage(void) {
    pthread_mutexattr_t for_mutex;
    pthread_barrierattr_t for_barrier;
    b = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    OK(pthread_mutexattr_init(&for_mutex));
    OK(pthread_mutexattr_setpshared(&for_mutex, PTHREAD_PROCESS_SHARED));
    OK(pthread_barrierattr_init(&for_barrier));
    OK(pthread_barrierattr_setpshared(&for_barrier, PTHREAD_PROCESS_SHARED));
    OK(pthread_barrier_init(&b->meeting, &for_barrier, 2));
    OK(sem_init(&b->done, 1, 0));
    sems = semget(IPC_PRIVATE, 3, 0600);
    mail = msgget(IPC_PRIVATE, 0600);
    for (int i = 0; i < 2; ++i) {
        OK(pthread_mutex_init(&b->locks[i], &for_mutex));
        OK(sem_init(&b->turns[i], 1, 1));
        OK(semctl(sems, i, SETVAL, 1));
    }
    OK(pipe(fd));
    OK(pipe(back));
}

/* The statement that follows runs in a new process, which then ends. */
#define IN_CHILD for (; fork() == 0; _exit(0))

static inline void meet(void) {
    pthread_barrier_wait(&b->meeting);
}

static inline void reap(void) {
    int status = 0;
    while (wait(&status) > 0) OK(status);
}

static inline void add(int member, int amount, int flags) {
    struct sembuf operation = {member, amount, flags};
    OK(semop(sems, &operation, 1));
}

static inline int locked(const char* name) {
    const int file = open(name, O_CREAT | O_RDWR, 0600);
    OK(flock(file, LOCK_EX));
    return file;
}

static inline void do_nothing(int signal_number) {}

static inline void set_blocked(int how, int signal_number) {
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, signal_number);
    OK(sigprocmask(how, &set, NULL));
}

#endif
