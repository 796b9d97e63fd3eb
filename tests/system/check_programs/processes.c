// Forked processes, and what they share.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <mqueue.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/msg.h>
#include <sys/sem.h>
#include <sys/shm.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "cases.h"

#define CHILD for (; fork() == 0; exit(0))
#define BOTH \
    for (int me = 0; me < 2; ++me) CHILD

static struct shared {
    int count, flag[2], turn, item;
    atomic_int atomic;
    sem_t lock, other;
    pthread_mutex_t mutex;
    pthread_cond_t changed;
    pthread_barrier_t barrier;
}* s;
static int private_count, set, ends[2], back[2];
static sem_t copied;
static pthread_mutex_t private_mutex = PTHREAD_MUTEX_INITIALIZER;
static char byte;
static FILE* log_file;
static struct {
    long type;
    int value;
} message = {1, 0};

static void wait_all(void) {
    for (int status; wait(&status) > 0;) assert(status == 0);
}

static void change(int which, int by, int flags) {
    struct sembuf operation = {which, by, flags};
    assert(semop(set, &operation, 1) == 0);
}

static void make_set(int first, int second) {
    set = semget(IPC_PRIVATE, 2, 0600);
    semctl(set, 0, SETVAL, first);
    semctl(set, 1, SETVAL, second);
}

static void share_objects(void) {
    pthread_mutexattr_t for_mutex;
    pthread_mutexattr_init(&for_mutex);
    pthread_mutexattr_setpshared(&for_mutex, PTHREAD_PROCESS_SHARED);
    pthread_mutex_init(&s->mutex, &for_mutex);
    pthread_condattr_t for_condition;
    pthread_condattr_init(&for_condition);
    pthread_condattr_setpshared(&for_condition, PTHREAD_PROCESS_SHARED);
    pthread_cond_init(&s->changed, &for_condition);
    pthread_barrierattr_t for_barrier;
    pthread_barrierattr_init(&for_barrier);
    pthread_barrierattr_setpshared(&for_barrier, PTHREAD_PROCESS_SHARED);
    pthread_barrier_init(&s->barrier, &for_barrier, 2);
}

static void add_in_file(int operation) {
    int file = open("count", O_RDWR), count = 0;
    if (operation) flock(file, operation);
    pread(file, &count, sizeof count, 0);
    ++count;
    pwrite(file, &count, sizeof count, 0);
    close(file);
}

static void count_in_file(int operation) {
    int file = open("count", O_RDWR | O_CREAT | O_EXCL, 0600), count = 0;
    assert(file >= 0);
    BOTH add_in_file(operation);
    wait_all();
    read(file, &count, sizeof count);
    assert(count == 2);
}

static void peterson(int me) {
    volatile struct shared* v = s;
    v->flag[me] = 1;
    v->turn = !me;
    while (v->flag[!me] && v->turn != me) {
    }
    assert(++v->count == 1);
    --v->count;
    v->flag[me] = 0;
}

THREAD(hold) {
    pthread_mutex_lock(&private_mutex);
    pthread_mutex_unlock(&private_mutex);
    return NULL;
}

static void lock_private(void) {
    pthread_mutex_lock(&private_mutex);
}

static void unlock_private(void) {
    pthread_mutex_unlock(&private_mutex);
}

THREAD(write_byte) {
    private_count = 1;
    write(ends[1], "x", 1);
    return NULL;
}

THREAD(read_byte) {
    read(ends[0], &byte, 1);
    assert(private_count == 1);
    return NULL;
}

THREAD(log_line) {
    private_count ? fputs("line\n", log_file) : fprintf(log_file, "%d\n", 1);
    return NULL;
}

static void memory_cases(int argc, char** argv) {
    CASE("race") BOTH s->count++;
    CASE("race_with_parent") {
        CHILD s->count = 1;
        private_count = s->count;
    }
    CASE("copies_do_not_race") BOTH assert(++private_count == 1);
    CASE("wait_orders") {
        s->count = 1;
        CHILD s->count++;
        wait_all();
        assert(s->count == 2);
    }
    CASE("waits_for_one") {
        BOTH s->flag[me] = 1;
        wait(NULL);
        private_count = s->flag[0];
    }
    CASE("semaphore") {
        BOTH {
            sem_wait(&s->lock);
            s->count++;
            sem_post(&s->lock);
        }
        wait_all();
        assert(s->count == 2);
    }
    CASE("copied_lock") {
        sem_init(&copied, 1, 1);
        BOTH {
            sem_wait(&copied);
            s->count++;
            sem_post(&copied);
        }
    }
    CASE("copied_signal") {
        sem_init(&copied, 1, 0);
        CHILD sem_post(&copied);
        sem_wait(&copied);
    }
    CASE("not_process_shared") {
        sem_init(&s->other, 0, 0);
        CHILD sem_post(&s->other);
        sem_wait(&s->other);
    }
    CASE("cycle") BOTH {
        sem_wait(me ? &s->lock : &s->other);
        sem_wait(me ? &s->other : &s->lock);
        sem_post(&s->lock);
        sem_post(&s->other);
    }
    CASE("holder_has_ended") {
        share_objects();
        CHILD pthread_mutex_lock(&s->mutex);
        wait_all();
        pthread_mutex_lock(&s->mutex);
    }
    CASE("condition") {
        share_objects();
        BOTH {
            pthread_mutex_lock(&s->mutex);
            while (s->turn != me) pthread_cond_wait(&s->changed, &s->mutex);
            s->turn++;
            pthread_cond_broadcast(&s->changed);
            pthread_mutex_unlock(&s->mutex);
        }
    }
    CASE("lost_wake_up") {
        share_objects();
        CHILD pthread_cond_signal(&s->changed);
        pthread_mutex_lock(&s->mutex);
        pthread_cond_wait(&s->changed, &s->mutex);
    }
    CASE("barrier") {
        share_objects();
        BOTH {
            s->flag[me] = 1;
            pthread_barrier_wait(&s->barrier);
            assert(s->flag[!me]);
        }
    }
    CASE("mapped_twice") {
        const int file = shm_open("/twice", O_CREAT | O_RDWR, 0600);
        ftruncate(file, 4096);
        s = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
        sem_init(&s->lock, 1, SIZE);
        BOTH {
            if (me) s = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
            sem_wait(&s->lock);
            s->count++;
            sem_post(&s->lock);
        }
    }
    CASE("named") BOTH {
        sem_t* named = sem_open("/lock", O_CREAT, 0600, SIZE);
        sem_wait(named);
        s->count++;
        sem_post(named);
    }
    CASE("atomic") {
        BOTH s->atomic++;
        wait_all();
        assert(s->atomic == 2);
    }
    CASE("atomic_in_two_steps") {
        BOTH s->atomic = s->atomic + 1;
        wait_all();
        assert(s->atomic == 2);
    }
    CASE("peterson") BOTH peterson(me);
    CASE("spins_on_a_copy") {
        CHILD private_count = 1;
        while (!*(volatile int*)&private_count) {
        }
    }
    CASE("endless") BOTH for (;;) {
        sem_wait(&s->lock);
        s->turn = me;
        sem_post(&s->lock);
    }
}

static void family_cases(int argc, char** argv) {
    CASE("either_ends_first") {
        const pid_t first = fork();
        if (!first) exit(0);
        CHILD {}
        assert(wait(NULL) == first);
    }
    CASE("statuses") {
        BOTH exit(me + 1);
        int sum = 0;
        for (int status; wait(&status) > 0;) sum += WEXITSTATUS(status);
        assert(sum == 3 && errno == ECHILD);
    }
    CASE("polls_for_child") {
        CHILD s->count = 1;
        while (waitpid(-1, NULL, WNOHANG) == 0) usleep(1000);
        assert(s->count == 1);
    }
    CASE("looks_once") {
        CHILD {}
        assert(waitpid(-1, NULL, WNOHANG) == 0);
    }
    CASE("orphan") {
        const pid_t parent = getpid();
        CHILD assert(getppid() == parent);
        exit(0);
    }
    CASE("stuck_orphan") {
        CHILD {
            sem_wait(&s->lock);
            sem_wait(&s->lock);
        }
        exit(0);
    }
    CASE("fork_with_threads") {
        if (SIZE) pthread_atfork(lock_private, unlock_private, unlock_private);
        start(hold, 1);
        CHILD hold(NULL);
        join_all();
    }
    CASE("kills_workers") {
        pid_t workers[2];
        for (int i = 0; i < 2; ++i) {
            if ((workers[i] = fork())) continue;
            for (;;) {
                sem_wait(&s->lock);
                s->turn = i;
                sem_post(&s->lock);
            }
        }
        for (int i = 0; i < 2; ++i) kill(workers[i], SIGTERM);
        while (wait(NULL) > 0) {
        }
        if (SIZE) sem_wait(&s->lock);
    }
    CASE("killed_half_way") {
        const pid_t child = fork();
        if (!child) s->flag[0] = 1, s->flag[1] = 1, exit(0);
        kill(child, SIGKILL);
        wait(NULL);
        assert(s->flag[0] == s->flag[1]);
    }
    CASE("prints") BOTH printf("%d\n", me);
    CASE("exec") CHILD execl("./other", "other", NULL);
}

static void pipe_cases(int argc, char** argv) {
    pipe(ends);
    CASE("pipe") {
        BOTH write(ends[1], "x", 1);
        if (!SIZE) close(ends[1]);
        while (read(ends[0], &byte, 1) == 1) ++private_count;
        assert(private_count == 2);
    }
    CASE("pipe_order") {
        BOTH write(ends[1], me ? "b" : "a", 1);
        read(ends[0], &byte, 1);
        assert(byte == 'a');
    }
    CASE("short_read") {
        char two[2];
        CHILD write(ends[1], "a", 1), write(ends[1], "b", 1);
        assert(read(ends[0], two, 2) == 2);
    }
    CASE("pipe_orders_memory") {
        CHILD s->count = 1, write(ends[1], "x", 1);
        read(ends[0], &byte, 1);
        assert(s->count == 1);
    }
    CASE("pipe_between_threads") run_both(write_byte, read_byte);
    CASE("reader_leaves") {
        CHILD close(ends[0]), write(ends[1], "x", 1);
        close(ends[0]);
    }
    CASE("ping_pong") {
        pipe(back);
        CHILD for (;;) read(ends[0], &byte, 1), write(back[1], &byte, 1);
        for (;;) write(ends[1], "x", 1), read(back[0], &byte, 1);
    }
    CASE("poll") {
        CHILD write(ends[1], "x", 1);
        struct pollfd watched = {ends[0], POLLIN, 0};
        assert(poll(&watched, 1, SIZE) == 1);
    }
    CASE("fifo") {
        mkfifo("fifo", 0600);
        CHILD {
            FILE* out = fopen("fifo", "w");
            fprintf(out, "42\n");
            fclose(out);
        }
        fscanf(fopen("fifo", "r"), "%d", &private_count);
        assert(private_count == 42);
    }
    CASE("file") count_in_file(SIZE);
    CASE("log") {
        log_file = fopen("log", "w");
        private_count = SIZE == 2;
        start(log_line, 2);
        if (SIZE == 0) join_all();
        fclose(log_file);
        join_all();
    }
    CASE("tries_file_lock") BOTH {
        const int file = open("lock", O_CREAT | O_RDWR, 0600);
        assert(flock(file, LOCK_EX | LOCK_NB) == 0);
        close(file);
    }
    CASE("shared_position") {
        const int file = open("text", O_CREAT | O_RDWR, 0600);
        pwrite(file, "ab", 2, 0);
        BOTH read(file, &byte, 1), assert(byte == 'a' + me);
    }
    CASE("lock_file") BOTH {
        while (open("lock", O_CREAT | O_EXCL, 0600) < 0) usleep(100);
        s->count++;
        unlink("lock");
    }
    CASE("looks_then_creates") BOTH {
        while (access("lock", F_OK) == 0) usleep(100);
        close(open("lock", O_CREAT, 0600));
        s->count++;
        unlink("lock");
    }
}

static void system_v_cases(int argc, char** argv) {
    CASE("semop") {
        make_set(SIZE, 0);
        s = shmat(shmget(IPC_PRIVATE, sizeof *s, 0600), NULL, 0);
        BOTH change(0, -1, 0), s->count++, change(0, 1, 0);
    }
    CASE("semop_cycle") {
        make_set(1, 1);
        BOTH change(me, -1, 0), change(!me, -1, 0), change(0, 1, 0), change(1, 1, 0);
    }
    CASE("semop_both_at_once") {
        make_set(1, 1);
        BOTH {
            struct sembuf take[] = {{me, -1, SEM_UNDO}, {!me, -1, SEM_UNDO}};
            semop(set, take, 2);
            s->count++;
        }
    }
    CASE("zero_then_add") {
        make_set(0, 0);
        BOTH change(0, 0, 0), change(0, 1, 0), s->count++, change(0, -1, 0);
    }
    CASE("removed_early") {
        make_set(1, 0);
        CHILD change(0, -1, 0);
        semctl(set, 0, IPC_RMID);
    }
    CASE("semop_endless") {
        make_set(1, 0);
        CHILD for (;;) change(0, -1, 0), s->item = 1, change(1, 1, 0);
        for (;;) change(1, -1, 0), s->item = 0, change(0, 1, 0);
    }
    CASE("messages") {
        const int queue = msgget(IPC_PRIVATE, 0600);
        BOTH message.type += me, message.value = me, msgsnd(queue, &message, sizeof(int), 0);
        msgrcv(queue, &message, sizeof(int), SIZE, 0);
        assert(message.value == 0);
    }
    CASE("posix_messages") {
        struct mq_attr sizes = {.mq_maxmsg = 2, .mq_msgsize = 1};
        const mqd_t queue = mq_open("/queue", O_CREAT | O_RDWR, 0600, &sizes);
        BOTH mq_send(queue, me ? "b" : "a", 1, me);
        if (SIZE) wait_all();
        mq_receive(queue, &byte, 1, NULL);
        assert(byte == 'b');
    }
}

int main(int argc, char** argv) {
    s = mmap(NULL, sizeof *s, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    sem_init(&s->lock, 1, 1);
    sem_init(&s->other, 1, 1);
    memory_cases(argc, argv);
    family_cases(argc, argv);
    pipe_cases(argc, argv);
    system_v_cases(argc, argv);
    wait_all();
}
