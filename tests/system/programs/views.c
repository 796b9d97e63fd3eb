// Processes and their objects, for the timeline, the graph and gdb. On one CPU with cooperative
// scheduling each case has one schedule.
#include "cases.h"

#include <fcntl.h>
#include <mqueue.h>
#include <signal.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/msg.h>
#include <sys/sem.h>
#include <sys/stat.h>
#include <sys/wait.h>

struct Table {
    pthread_mutex_t lock;
    sem_t ready;
};

struct Letter {
    long type;
    char text[8];
};

sem_t copied;
pthread_mutex_t private_lock = PTHREAD_MUTEX_INITIALIZER;

static struct Table* map_table(void) {
    struct Table* table =
        mmap(0, sizeof *table, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pthread_mutexattr_t shared;
    pthread_mutexattr_init(&shared);
    pthread_mutexattr_setpshared(&shared, PTHREAD_PROCESS_SHARED);
    pthread_mutex_init(&table->lock, &shared);
    sem_init(&table->ready, 1, 0);
    return table;
}

static void change(int set, int member, int by, int flags) {
    semop(set, &(struct sembuf){member, by, flags}, 1);
}

static void on_signal(int signal) {
    (void)signal;
}

static void* nap(void* unused) {
    sleep(1000);
    return unused;
}

static void shared_memory(void) {
    struct Table* table = map_table();
    pthread_mutex_lock(&table->lock);  // the parent's
    if (fork() == 0) {
        sem_post(&table->ready);
        pthread_mutex_lock(&table->lock);
    }
    sem_wait(&table->ready);
    wait(0);
}

static void copies(void) {
    sem_init(&copied, 1, 2);
    sem_wait(&copied);
    pthread_mutex_lock(&private_lock);
    const int child = fork();
    sem_post(&copied);
    pthread_mutex_unlock(&private_lock);
    if (child == 0) _exit(0);
    wait(0);
}

static void open_pipe(void) {
    int ends[2];
    char bytes[3];
    pipe(ends);
    if (fork() == 0) {
        while (read(ends[0], bytes, 3) > 0) continue;
    }
    close(ends[0]);
    write(ends[1], "hello", 5);
    close(ends[1]);
    wait(0);
}

static void two_pipes_in_turn(void) {
    int first[2], second[2];
    pipe(first);
    write(first[1], "a", 1);
    close(first[0]);
    close(first[1]);
    pipe(second);
    write(second[1], "bc", 2);
}

static void system_v(void) {
    const int set = semget(IPC_PRIVATE, 2, 0600);
    const int mailbox = msgget(IPC_PRIVATE, 0600);
    struct Letter letter = {1, "hello"};
    semctl(set, 1, SETVAL, 3);
    if (fork() == 0) {
        change(set, 1, -2, SEM_UNDO);
        msgrcv(mailbox, &letter, sizeof letter.text, 0, 0);
        _exit(0);
    }
    sched_yield();
    msgsnd(mailbox, &letter, sizeof letter.text, 0);
    change(set, 1, -3, 0);
    wait(0);
}

static void file_lock(void) {
    flock(open("log", O_CREAT | O_WRONLY, 0600), LOCK_EX);  // the parent's
    if (fork() == 0) flock(open("log", O_RDONLY), LOCK_SH);
    wait(0);
}

static void signals(void) {
    signal(SIGUSR1, on_signal);
    signal(SIGALRM, on_signal);
    const int child = fork();
    if (child == 0) {
        pause();
        ualarm(1000, 1000);
        pause();
        _exit(0);
    }
    sched_yield();
    kill(child, SIGUSR1);
    wait(0);
}

static void orphan(void) {
    pthread_t thread;
    int ends[2];
    char byte;
    pipe(ends);
    if (fork() == 0) {
        close(ends[1]);
        read(ends[0], &byte, 1);
        puts("alone");
        exit(0);
    }
    pthread_create(&thread, 0, nap, 0);
    sched_yield();
}

static void exec_again(void) {
    pthread_t thread;
    pthread_create(&thread, 0, nap, 0);
    sched_yield();
    execl(program_invocation_name, program_invocation_name, "two_pipes_in_turn", (char*)0);
}

static void control_c(void) {
    signal(SIGINT, on_signal);
    puts("ready");
    fflush(stdout);
    pause();
    puts("goodbye");
}

static void every_wait(void) {
    const int set = semget(IPC_PRIVATE, 2, 0600);
    const int mailbox = msgget(IPC_PRIVATE, 0600);
    const mqd_t queue = mq_open("/jobs", O_CREAT | O_RDWR, 0600, 0);
    static char bytes[8192];
    struct Letter letter;
    sigset_t mask;
    sigemptyset(&mask);
    sigaddset(&mask, SIGUSR1);
    sigprocmask(SIG_BLOCK, &mask, 0);
    semctl(set, 1, SETVAL, 1);
    mkfifo("fifo", 0600);
    flock(open("log", O_CREAT | O_WRONLY, 0600), LOCK_EX);  // with every wait
    if (fork() == 0) semop(set, &(struct sembuf){1, 0, 0}, 1);
    if (fork() == 0) msgrcv(mailbox, &letter, sizeof letter.text, 0, 0);
    if (fork() == 0) mq_receive(queue, bytes, sizeof bytes, 0);
    if (fork() == 0) open("fifo", O_RDONLY);
    if (fork() == 0) flock(open("log", O_WRONLY), LOCK_EX);
    if (fork() == 0) raise(SIGUSR1), pause();
    if (fork() == 0) raise(SIGSTOP);
    if (fork() == 0) _exit(3);
    sched_yield();
    _exit(0);  // all are waiting
}

MAIN(CASE(shared_memory), CASE(copies), CASE(open_pipe), CASE(two_pipes_in_turn), CASE(system_v),
     CASE(file_lock), CASE(signals), CASE(orphan), CASE(exec_again), CASE(control_c),
     CASE(every_wait))
