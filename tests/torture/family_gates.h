// Every way in which processes can take turns, dressed as a lock. A signal may cut any wait short.
#pragma once

#include <fcntl.h>
#include <mqueue.h>
#include <poll.h>
#include <semaphore.h>
#include <sys/file.h>
#include <sys/msg.h>
#include <sys/sem.h>
#include <sys/stat.h>

#include "common.h"

/// Makes the call again for as long as it is interrupted.
#define PERSIST(call) EXPECT(TEMP_FAILURE_RETRY(call) >= 0)

/// It lies in shared memory.
class FamilyGates {
public:
    /// The kernel opens the first four again if their holder is killed.
    enum Kind : u32 {
        record_lock,
        whole_file,
        system_v,
        robust_mutex,
        rwlock,
        semaphore,
        condition,
        pipe_token,
        fifo_token,
        message_token,
        posix_token,
        kinds,
    };

    FamilyGates() {
        pthread_mutexattr_t for_mutex;
        pthread_mutexattr_init(&for_mutex);
        pthread_mutexattr_setpshared(&for_mutex, PTHREAD_PROCESS_SHARED);
        EXPECT(pthread_mutex_init(&monitor_, &for_mutex) == 0);
        pthread_mutexattr_setrobust(&for_mutex, PTHREAD_MUTEX_ROBUST);
        EXPECT(pthread_mutex_init(&mutex_, &for_mutex) == 0);
        pthread_rwlockattr_t for_rwlock;
        pthread_rwlockattr_init(&for_rwlock);
        pthread_rwlockattr_setpshared(&for_rwlock, PTHREAD_PROCESS_SHARED);
        EXPECT(pthread_rwlock_init(&rwlock_, &for_rwlock) == 0);
        pthread_condattr_t for_condition;
        pthread_condattr_init(&for_condition);
        pthread_condattr_setpshared(&for_condition, PTHREAD_PROCESS_SHARED);
        EXPECT(pthread_cond_init(&freed_, &for_condition) == 0);

        const mq_attr one_byte{0, 1, 1, 0, {}};
        EXPECT(sem_init(&semaphore_, 1, 0) == 0 && pipe(pipe_) == 0);
        EXPECT(mkfifo("/tmp/fifo", 0600) == 0 && (fifo_ = open("/tmp/fifo", O_RDWR)) >= 0);
        EXPECT((set_ = semget(IPC_PRIVATE, 2, 0600)) >= 0 && semctl(set_, 0, SETVAL, 1) == 0);
        EXPECT((messages_ = msgget(IPC_PRIVATE, 0600)) >= 0);
        EXPECT((queue_ = mq_open("/token", O_CREAT | O_RDWR, 0600, &one_byte)) >= 0);
        for (u32 kind = semaphore; kind < kinds; ++kind) give(kind);
    }

    /// For each process, because an flock belongs to the open file.
    static void open_own_file() {
        if (file) close(file);
        EXPECT((file = open("/tmp/locked", O_CREAT | O_RDWR, 0600)) > 0);
    }

    void take(u32 kind) {
        long token[2];
        sembuf enter[] = {{1, 0, 0}, {0, -1, SEM_UNDO}, {1, 1, SEM_UNDO}};
        pollfd readable{pipe_[0], POLLIN, 0};
        switch (kind) {
        case record_lock: return lock_record(F_WRLCK);
        case whole_file: return PERSIST(flock(file, LOCK_EX));
        case system_v: return PERSIST(semop(set_, enter, 3));
        case robust_mutex:
            if (const int error = pthread_mutex_lock(&mutex_))
                EXPECT(error == EOWNERDEAD && pthread_mutex_consistent(&mutex_) == 0);
            return;
        case rwlock: return EXPECT(pthread_rwlock_wrlock(&rwlock_) == 0);
        case semaphore: return PERSIST(sem_wait(&semaphore_));
        case condition:
            pthread_mutex_lock(&monitor_);
            while (is_taken_) EXPECT(pthread_cond_wait(&freed_, &monitor_) == 0);
            is_taken_ = true;
            return EXPECT(pthread_mutex_unlock(&monitor_) == 0);
        case pipe_token: PERSIST(poll(&readable, 1, -1)); return PERSIST(read(pipe_[0], token, 1));
        case fifo_token: return PERSIST(read(fifo_, token, 1));
        case message_token: return PERSIST(msgrcv(messages_, token, 1, 0, 0));
        default: return PERSIST(mq_receive(queue_, reinterpret_cast<char*>(token), 1, nullptr));
        }
    }

    void give(u32 kind) {
        const long token[2] = {1};
        sembuf leave[] = {{0, 1, SEM_UNDO}, {1, -1, SEM_UNDO}};
        switch (kind) {
        case record_lock: return lock_record(F_UNLCK);
        case whole_file: return EXPECT(flock(file, LOCK_UN) == 0);
        case system_v: return EXPECT(semop(set_, leave, 2) == 0);
        case robust_mutex: return EXPECT(pthread_mutex_unlock(&mutex_) == 0);
        case rwlock: return EXPECT(pthread_rwlock_unlock(&rwlock_) == 0);
        case semaphore: return EXPECT(sem_post(&semaphore_) == 0);
        case condition:
            pthread_mutex_lock(&monitor_);
            is_taken_ = false;
            pthread_mutex_unlock(&monitor_);
            return EXPECT(pthread_cond_signal(&freed_) == 0);
        case pipe_token: return EXPECT(write(pipe_[1], token, 1) == 1);
        case fifo_token: return EXPECT(write(fifo_, token, 1) == 1);
        case message_token: return EXPECT(msgsnd(messages_, token, 1, 0) == 0);
        default: return EXPECT(mq_send(queue_, "", 1, 0) == 0);
        }
    }

private:
    static void lock_record(short type) {
        const struct flock range{type, SEEK_SET, 10, 10, 0};
        PERSIST(fcntl(file, F_SETLKW, &range));
    }

    static inline int file;
    pthread_mutex_t mutex_, monitor_;
    pthread_rwlock_t rwlock_;
    pthread_cond_t freed_;
    sem_t semaphore_;
    bool is_taken_ = false;
    int pipe_[2], fifo_, set_, messages_, queue_;
};
