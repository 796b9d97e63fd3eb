/* System V's objects and POSIX's message queues. Each case holds on Linux too. */
#include "children.h"

#include <limits.h>
#include <mqueue.h>
#include <poll.h>
#include <sys/msg.h>
#include <sys/sem.h>
#include <sys/shm.h>

static int change(int set, int member, int amount, int flags) {
    return semop(set, &(struct sembuf){member, amount, flags}, 1);
}

static void await_waiters(int set, int member, int which, int waiters) {
    while (semctl(set, member, which) != waiters) usleep(1000);
}

static void keys(void) {
    const int file = open("key", O_CREAT | O_WRONLY, 0600);
    const key_t key = ftok("key", 'a');
    REQUIRE(key != -1 && key == ftok("./key", 'a') && key != ftok("key", 'b'));
    FAILS(ftok("missing", 'a'), ENOENT);
    FAILS(semget(key, 1, 0600), ENOENT);
    FAILS(msgget(key, 0600), ENOENT);
    FAILS(shmget(key, 1, 0600), ENOENT);
    const int fresh = IPC_CREAT | IPC_EXCL | 0600;
    const int set = semget(key, 2, fresh), queue = msgget(key, fresh);
    const int segment = shmget(key, 100, fresh);
    REQUIRE(semget(key, 0, 0) == set && msgget(key, 0) == queue && shmget(key, 0, 0) == segment);
    FAILS(semget(key, 2, fresh), EEXIST);
    FAILS(semget(key, 3, 0), EINVAL);
    FAILS(shmget(key, 101, 0), EINVAL);
    OK(semctl(set, 0, IPC_RMID) | msgctl(queue, IPC_RMID, NULL) | shmctl(segment, IPC_RMID, NULL));
    FAILS(change(set, 0, 1, 0), EINVAL);
    FAILS(shmat(segment, NULL, 0), EINVAL);
    OK(close(file) | unlink("key"));
}

static void all_operations_or_none(void) {
    const int set = semget(IPC_PRIVATE, 3, 0600);
    unsigned short values[] = {1, 0, 32767};
    struct sembuf both[] = {{0, -1, IPC_NOWAIT}, {1, -1, IPC_NOWAIT}};
    struct semid_ds facts;
    OK(semctl(set, 0, SETALL, values) | semctl(set, 0, IPC_STAT, &facts));
    REQUIRE(facts.sem_nsems == 3 && facts.sem_otime == 0 && facts.sem_perm.mode == 0600);
    FAILS(semop(set, both, 2), EAGAIN);
    FAILS(change(set, 2, 1, 0), ERANGE);
    FAILS(change(set, 3, 1, 0), EFBIG);
    FAILS(semctl(set, 0, SETVAL, -1), ERANGE);
    FAILS(semctl(set, 3, GETVAL), EINVAL);
    both[0].sem_flg = both[1].sem_flg = 0;
    FAILS(semtimedop(set, both, 2, &(struct timespec){0, 1000000}), EAGAIN);
    CHILD(child) {
        OK(semop(set, both, 2));
    }
    await_waiters(set, 1, GETNCNT, 1);
    EXPECT(semctl(set, 0, GETVAL), 1);
    OK(change(set, 1, 1, 0));
    REAP(child);
    OK(semctl(set, 0, GETALL, values));
    REQUIRE(values[0] == 0 && values[1] == 0 && semctl(set, 0, GETPID) == child);
    OK(semctl(set, 0, IPC_RMID));
}

static void waiting_for_zero(void) {
    const int set = semget(IPC_PRIVATE, 1, 0600);
    OK(semctl(set, 0, SETVAL, 1));
    CHILD(first) {
        OK(change(set, 0, 0, 0));
    }
    CHILD(second) {
        OK(change(set, 0, 0, 0));
    }
    await_waiters(set, 0, GETZCNT, 2);
    OK(change(set, 0, -1, 0) || change(set, 0, 1, 0)); /* a moment is enough */
    REAP(first);
    REAP(second);
    OK(semctl(set, 0, IPC_RMID));
}

static void undo(void) {
    const int set = semget(IPC_PRIVATE, 2, 0600);
    OK(semctl(set, 0, SETVAL, 3));
    CHILD(child) {
        OK(change(set, 0, -2, SEM_UNDO) | change(set, 1, 5, SEM_UNDO));
        CHILD(grandchild) {}
        REAP(grandchild);
        EXPECT(semctl(set, 0, GETVAL), 1);
        OK(semctl(set, 1, SETVAL, 7)); /* which forgets the adjustment */
        await_waiters(set, 0, GETNCNT, 1);
        raise(SIGKILL);
    }
    while (semctl(set, 1, GETVAL) != 7) usleep(1000);
    OK(change(set, 0, -3, 0));
    EXPECT(status_of(child), SIGKILL);
    EXPECT(semctl(set, 1, GETVAL), 7);
    OK(semctl(set, 0, IPC_RMID));
}

struct message {
    long type;
    char text[8192];
};

static void removal_under_waiters(void) {
    const int set = semget(IPC_PRIVATE, 1, 0600), queue = msgget(IPC_PRIVATE, 0600);
    static struct message message = {1};
    while (msgsnd(queue, &message, sizeof message.text, IPC_NOWAIT) == 0) continue;
    EXPECT(errno, EAGAIN);
    CHILD(taker) {
        FAILS(change(set, 0, -1, 0), EIDRM);
    }
    /* Nothing tells whether these two have begun to wait. */
    CHILD(sender) {
        REQUIRE(msgsnd(queue, &message, 100, 0) < 0 && (errno == EIDRM || errno == EINVAL));
    }
    CHILD(receiver) {
        REQUIRE(msgrcv(queue, &message, 100, 2, 0) < 0 && (errno == EIDRM || errno == EINVAL));
    }
    await_waiters(set, 0, GETNCNT, 1);
    let_others_block();
    OK(semctl(set, 0, IPC_RMID) | msgctl(queue, IPC_RMID, NULL));
    REAP(taker);
    REAP(sender);
    REAP(receiver);
}

static long type_received(int queue, long wanted, int flags) {
    struct message message;
    return msgrcv(queue, &message, 2, wanted, flags) == 2 ? message.type : -1;
}

static void messages_by_type(void) {
    const int queue = msgget(IPC_PRIVATE, 0600);
    const long types[] = {5, 3, 9, 2, 5, 7};
    struct msqid_ds facts;
    for (int i = 0; i < COUNT(types); ++i) OK(msgsnd(queue, &(struct message){types[i]}, 2, 0));
    FAILS(msgsnd(queue, &(struct message){0}, 2, 0), EINVAL);
    OK(msgctl(queue, IPC_STAT, &facts));
    REQUIRE(facts.msg_qnum == 6 && facts.msg_cbytes == 12 && facts.msg_lspid == getpid());
    EXPECT(type_received(queue, 9, 0), 9);
    EXPECT(type_received(queue, -4, 0), 2);
    EXPECT(type_received(queue, 5, MSG_EXCEPT), 3);
    EXPECT(type_received(queue, 0, 0), 5);
    FAILS(type_received(queue, 1, IPC_NOWAIT), ENOMSG);
    FAILS(msgrcv(queue, &(struct message){0}, 1, 0, 0), E2BIG);
    EXPECT(msgrcv(queue, &(struct message){0}, 1, 0, MSG_NOERROR), 1);
    CHILD(child) {
        for (int i = 0; i < 50; ++i) OK(msgsnd(queue, &(struct message){1, {i}}, 8000, 0));
    }
    for (int i = 0; i < 50; ++i) {
        struct message message;
        REQUIRE(msgrcv(queue, &message, 8192, 1, 0) == 8000 && message.text[0] == i);
    }
    REAP(child);
    OK(msgctl(queue, IPC_RMID, NULL));
}

static long attachments(int segment) {
    struct shmid_ds facts;
    return shmctl(segment, IPC_STAT, &facts) == 0 ? (long)facts.shm_nattch : -1;
}

static void segments(void) {
    const int segment = shmget(IPC_PRIVATE, 100, 0600);
    char *first = shmat(segment, NULL, 0), *second = shmat(segment, NULL, SHM_RDONLY);
    OK(shmctl(segment, IPC_RMID, NULL));
    FAILS(shmget(IPC_PRIVATE, 0, 0600), EINVAL);
    CHILD(child) {
        EXPECT(attachments(segment), 4);
        first[page - 1] = 'x';
    }
    REAP(child);
    REQUIRE(second[page - 1] == 'x' && attachments(segment) == 2);
    FAILS(mprotect(second, page, writable), EACCES);
    FAILS(shmdt(first + 1), EINVAL);
    OK(shmdt(first));
    EXPECT(shmat(segment, first + 1, SHM_RND), first);
    OK(shmdt(first) | shmdt(second));
    FAILS(attachments(segment), EINVAL);
}

static mqd_t nameless_queue(long most, int flags) {
    const mqd_t queue =
        mq_open(own_name(), O_RDWR | O_CREAT | flags, 0600, &(struct mq_attr){0, most, 8});
    OK(mq_unlink(own_name()));
    return queue;
}

static void opening_a_queue(void) {
    char too_long[NAME_MAX + 3] = "/", text[8192];
    struct mq_attr facts;
    memset(too_long + 1, 'a', NAME_MAX + 1);
    FAILS(mq_open(too_long, O_RDWR | O_CREAT, 0600, NULL), ENAMETOOLONG);
    FAILS(mq_open("bare", O_RDWR | O_CREAT, 0600, NULL), EINVAL);
    FAILS(mq_open(own_name(), O_RDWR), ENOENT);
    FAILS(mq_open(own_name(), O_RDWR | O_CREAT, 0600, &(struct mq_attr){0, 0, 8}), EINVAL);
    const mqd_t writer = mq_open(own_name(), O_WRONLY | O_CREAT, 0600, NULL);
    const mqd_t reader = mq_open(own_name(), O_RDONLY | O_NONBLOCK);
    FAILS(mq_open(own_name(), O_RDWR | O_CREAT | O_EXCL, 0600, NULL), EEXIST);
    OK(mq_unlink(own_name()));
    FAILS(mq_unlink(own_name()), ENOENT);
    FAILS(mq_send(reader, "x", 1, 0), EBADF);
    FAILS(mq_receive(writer, text, sizeof text, NULL), EBADF);
    FAILS(mq_receive(reader, text, sizeof text, NULL), EAGAIN);
    OK(mq_send(writer, "x", 1, 0) | mq_setattr(reader, &(struct mq_attr){0, 1, 1, 5}, &facts));
    EXPECT(facts.mq_flags, O_NONBLOCK);
    OK(mq_getattr(reader, &facts));
    REQUIRE(facts.mq_flags == 0 && facts.mq_maxmsg == 10 && facts.mq_curmsgs == 1);
    OK(mq_close(reader));
    FAILS(mq_close(reader), EBADF);
    FAILS(mq_getattr(reader, &facts), EBADF);
}

static void messages_by_priority(void) {
    const mqd_t queue = nameless_queue(4, 0);
    const struct timespec end = from_now(CLOCK_REALTIME, soon), bad = {0, -1};
    char text[8];
    unsigned priority;
    FAILS(mq_timedreceive(queue, text, 8, NULL, &end), ETIMEDOUT);
    REQUIRE(has_passed(CLOCK_REALTIME, end));
    FAILS(mq_timedreceive(queue, text, 8, NULL, &bad), EINVAL);
    FAILS(mq_send(queue, "too long!", 9, 0), EMSGSIZE);
    FAILS(mq_send(queue, "x", 1, MQ_PRIO_MAX), EINVAL);
    for (int i = 0; i < 4; ++i) OK(mq_timedsend(queue, &"cadb"[i], 1, i % 2, &end));
    FAILS(mq_timedsend(queue, "x", 1, 0, &end), ETIMEDOUT);
    FAILS(mq_receive(queue, text, 7, NULL), EMSGSIZE);
    CHILD(child) {
        OK(mq_send(queue, "e", 1, 0));
    }
    for (int i = 0; i < 5; ++i) {
        EXPECT(poll(&(struct pollfd){queue, POLLIN}, 1, -1), 1);
        EXPECT(mq_receive(queue, text, 8, &priority), 1);
        REQUIRE(text[0] == 'a' + i && priority == (i < 2));
    }
    REAP(child);
}

static void a_notification_comes_once(void) {
    const mqd_t queue = nameless_queue(4, 0);
    const struct sigevent event = {.sigev_signo = SIGUSR1, .sigev_value.sival_int = 7};
    char text[8];
    handle(SIGUSR1, count, 0);
    OK(mq_notify(queue, &event));
    CHILD(child) {
        FAILS(mq_notify(queue, &event), EBUSY);
        OK(mq_send(queue, "x", 1, 0));
    }
    REAP(child);
    REQUIRE(caught == 1 && last_caught.si_code == SI_MESGQ && last_caught.si_pid == child);
    EXPECT(last_caught.si_value.sival_int, 7);
    OK(mq_notify(queue, &event) || mq_send(queue, "x", 1, 0)); /* it was not empty */
    REQUIRE(mq_receive(queue, text, 8, NULL) == 1 && mq_receive(queue, text, 8, NULL) == 1);
    OK(mq_notify(queue, NULL) || mq_send(queue, "x", 1, 0));
    EXPECT(caught, 1);
}

MAIN_APART(CASE(keys), CASE(all_operations_or_none), CASE(waiting_for_zero), CASE(undo),
           CASE(removal_under_waiters), CASE(messages_by_type), CASE(segments),
           CASE(opening_a_queue), CASE(messages_by_priority), CASE(a_notification_comes_once))
