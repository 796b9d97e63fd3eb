// Every primitive dressed as a lock, so that one workload can mix them all.
#pragma once

#include <linux/futex.h>
#include <semaphore.h>
#include <sys/syscall.h>

#include <atomic>
#include <initializer_list>

#include "common.h"

enum class Patience { none, brief, endless };

struct Attempt {
    Patience patience = Patience::endless;
    bool shares = false;  // with others, if the gate has room for several
    long microseconds = 0;
};

class Gate {
public:
    explicit Gate(u32 its_room = 1) : room{its_room} {}
    virtual ~Gate() = default;

    /// Returns 0, or the error of a try or of a timed wait.
    virtual int take(const Attempt& attempt) = 0;
    virtual void give(const Attempt& attempt) = 0;
    /// What a report says that its waiters want.
    virtual u64 key() = 0;

    const u32 room;
    u32 units(const Attempt& attempt) const { return attempt.shares ? 1 : room; }

protected:
    template <typename T>
    static int take_with(const Attempt& attempt, T* object, int (*at_once)(T*),
                         int (*timed)(T*, const timespec*), int (*endless)(T*)) {
        if (attempt.patience == Patience::none) return at_once(object);
        if (attempt.patience == Patience::endless) return endless(object);
        const timespec deadline = in_microseconds(attempt.microseconds);
        return timed(object, &deadline);
    }
};

class MutexGate : public Gate {
public:
    enum Flavour { plain, recursive, inheriting, fifo, flavours };

    explicit MutexGate(u32 flavour) {
        pthread_mutexattr_t attributes;
        pthread_mutexattr_init(&attributes);
        if (flavour == recursive) pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE);
        if (flavour == inheriting) pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
        EXPECT(pthread_mutex_init(&mutex_, &attributes) == 0);
        if (flavour == fifo) EXPECT(baton_mutex_set_fifo(&mutex_) == 0);
    }
    ~MutexGate() override { EXPECT(pthread_mutex_destroy(&mutex_) == 0); }

    int take(const Attempt& attempt) override {
        return take_with(attempt, &mutex_, pthread_mutex_trylock, pthread_mutex_timedlock,
                         pthread_mutex_lock);
    }
    void give(const Attempt&) override { EXPECT(pthread_mutex_unlock(&mutex_) == 0); }
    u64 key() override { return address_of(&mutex_); }

private:
    pthread_mutex_t mutex_;
};

class SpinGate : public Gate {
public:
    SpinGate() { EXPECT(pthread_spin_init(&lock_, 0) == 0); }
    ~SpinGate() override { EXPECT(pthread_spin_destroy(&lock_) == 0); }

    int take(const Attempt& attempt) override {
        return attempt.patience == Patience::endless ? pthread_spin_lock(&lock_)
                                                     : pthread_spin_trylock(&lock_);
    }
    void give(const Attempt&) override { EXPECT(pthread_spin_unlock(&lock_) == 0); }
    u64 key() override { return address_of(&lock_); }

private:
    pthread_spinlock_t lock_;
};

class RwLockGate : public Gate {
public:
    RwLockGate() : Gate{abi::max_threads} {}
    ~RwLockGate() override { EXPECT(pthread_rwlock_destroy(&lock_) == 0); }

    int take(const Attempt& attempt) override {
        if (attempt.shares)
            return take_with(attempt, &lock_, pthread_rwlock_tryrdlock, pthread_rwlock_timedrdlock,
                             pthread_rwlock_rdlock);
        return take_with(attempt, &lock_, pthread_rwlock_trywrlock, pthread_rwlock_timedwrlock,
                         pthread_rwlock_wrlock);
    }
    void give(const Attempt&) override { EXPECT(pthread_rwlock_unlock(&lock_) == 0); }
    u64 key() override { return address_of(&lock_); }

private:
    pthread_rwlock_t lock_ = PTHREAD_RWLOCK_INITIALIZER;
};

class PoolGate : public Gate {
public:
    /// With a name, other processes share it.
    explicit PoolGate(const char* name = nullptr) : Gate{3} {
        EXPECT((name ? baton_pool_open(&pool_, name, room) : baton_pool_init(&pool_, room)) == 0);
    }
    ~PoolGate() override { EXPECT(baton_pool_destroy(&pool_) == 0); }

    void claim() {
        const baton_units all{&pool_, room};
        EXPECT(baton_pool_claim(&all, 1) == 0);
    }
    int take(const Attempt& attempt) override {
        const baton_units wanted{&pool_, units(attempt)};
        return attempt.patience == Patience::endless ? baton_pool_request(&wanted, 1)
                                                     : baton_pool_try_request(&wanted, 1);
    }
    void give(const Attempt& attempt) override {
        const baton_units held{&pool_, units(attempt)};
        EXPECT(baton_pool_release(&held, 1) == 0);
    }
    u64 key() override { return pool_.key; }

private:
    baton_pool pool_;
};

// The gates below have no owner that the kernel knows of.

class SemaphoreGate : public Gate {
public:
    SemaphoreGate() { EXPECT(sem_init(&semaphore_, 0, 1) == 0); }
    ~SemaphoreGate() override { EXPECT(sem_destroy(&semaphore_) == 0); }

    int take(const Attempt& attempt) override {
        return take_with(attempt, &semaphore_, sem_trywait, sem_timedwait, sem_wait) ? errno : 0;
    }
    void give(const Attempt&) override { EXPECT(sem_post(&semaphore_) == 0); }
    u64 key() override { return address_of(&semaphore_); }

private:
    sem_t semaphore_;
};

class ConditionGate : public Gate {
public:
    ~ConditionGate() override { EXPECT(pthread_cond_destroy(&freed_) == 0); }

    int take(const Attempt& attempt) override {
        int error = 0;
        pthread_mutex_lock(&mutex_);
        while (is_taken_ && !error) {
            const timespec deadline = in_microseconds(attempt.microseconds);
            error = attempt.patience == Patience::endless
                        ? pthread_cond_wait(&freed_, &mutex_)
                        : pthread_cond_timedwait(&freed_, &mutex_, &deadline);
        }
        if (!is_taken_) error = 0;
        is_taken_ = true;
        pthread_mutex_unlock(&mutex_);
        return error;
    }
    void give(const Attempt& attempt) override {
        pthread_mutex_lock(&mutex_);
        is_taken_ = false;
        pthread_mutex_unlock(&mutex_);
        EXPECT((attempt.shares ? pthread_cond_broadcast : pthread_cond_signal)(&freed_) == 0);
    }
    u64 key() override { return address_of(&freed_); }

private:
    pthread_mutex_t mutex_ = PTHREAD_MUTEX_INITIALIZER;
    pthread_cond_t freed_ = PTHREAD_COND_INITIALIZER;
    bool is_taken_ = false;
};

class FutexGate : public Gate {
public:
    int take(const Attempt& attempt) override {
        const timespec span{0, attempt.microseconds * 1000};
        const u64 limit = attempt.patience == Patience::endless ? 0 : address_of(&span);
        while (is_taken_.exchange(1))
            if (raw(SYS_futex, key(), FUTEX_WAIT, 1, limit) == -ETIMEDOUT) return ETIMEDOUT;
        return 0;
    }
    void give(const Attempt&) override {
        is_taken_ = 0;
        raw(SYS_futex, key(), FUTEX_WAKE, 1);
    }
    u64 key() override { return address_of(&is_taken_); }

private:
    std::atomic<u32> is_taken_{0};
};

/// Whoever has put a message in the full channel is inside.
class ChannelGate : public Gate {
public:
    ChannelGate() {
        char name[64];
        snprintf(name, sizeof name, "gate %d %p", getpid(), static_cast<void*>(this));
        EXPECT(baton_channel_open(&channel_, name, 1) == 0);
    }
    ~ChannelGate() override { EXPECT(baton_channel_close(&channel_) == 0); }

    int take(const Attempt& attempt) override {
        const pthread_t self = pthread_self();
        return attempt.patience == Patience::endless
                   ? baton_channel_send(&channel_, &self, sizeof self)
                   : baton_channel_try_send(&channel_, &self, sizeof self);
    }
    void give(const Attempt&) override {
        pthread_t sender = 0;
        size_t size = sizeof sender;
        EXPECT(baton_channel_try_receive(&channel_, &sender, &size) == 0);
        EXPECT(sender == pthread_self());
    }
    u64 key() override { return channel_.key; }

private:
    baton_channel channel_;
};

/// The kernel knows who holds the first four.
enum GateKind : u32 {
    pool_gate,
    mutex_gate,
    rwlock_gate,
    spin_gate,
    semaphore_gate,
    condition_gate,
    futex_gate,
    channel_gate,
    gate_kinds,
};

inline Gate* make_gate(u32 kind, Dice& dice) {
    switch (kind) {
    case pool_gate: return new PoolGate;
    case mutex_gate: return new MutexGate{dice.below(MutexGate::flavours)};
    case rwlock_gate: return new RwLockGate;
    case spin_gate: return new SpinGate;
    case semaphore_gate: return new SemaphoreGate;
    case condition_gate: return new ConditionGate;
    case futex_gate: return new FutexGate;
    default: return new ChannelGate;
    }
}
