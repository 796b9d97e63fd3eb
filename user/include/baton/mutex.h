// A sleeping lock that is strictly first come, first served.
#pragma once

#include <errno.h>

#include <baton/calls.h>
#include <baton/require.h>

namespace baton {

/// From 1. A thread may only take a ranked mutex above every rank that it holds.
struct Rank {
    unsigned value;
};

/// Asks that the holder run at the priority of its most urgent waiter.
struct InheritPriority {};

class Mutex : Pinned {
public:
    Mutex() { baton_mutex_set_fifo(&mutex_); }
    explicit Mutex(Rank rank) : Mutex() {
        require(baton_mutex_set_rank(&mutex_, rank.value), "rank a mutex");
    }
    explicit Mutex(InheritPriority /*tag*/) {
        pthread_mutexattr_t attributes;
        pthread_mutexattr_init(&attributes);
        pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
        require(pthread_mutex_init(&mutex_, &attributes), "create a mutex");
        pthread_mutexattr_destroy(&attributes);
        baton_mutex_set_fifo(&mutex_);
    }

    /// Out of rank, this is a `misuse`.
    void lock() {
        if (!lock_if_in_rank()) baton_report_misuse(BATON_OUT_OF_RANK, &mutex_);
    }

    /// Waits like lock(), but out of rank it returns false at once.
    [[nodiscard]] bool lock_if_in_rank() {
        const int error = pthread_mutex_lock(&mutex_);
        if (error == EDEADLK) return false;
        require(error, "lock a mutex");
        return true;
    }

    [[nodiscard]] bool try_lock() { return pthread_mutex_trylock(&mutex_) == 0; }

    void unlock() {
        if (pthread_mutex_unlock(&mutex_) != 0) baton_report_misuse(BATON_NOT_HELD, &mutex_);
    }

    /// Tells the Banker that this thread may ask for the mutex.
    void claim() { require(baton_mutex_claim(&mutex_), "claim a mutex"); }

    pthread_mutex_t* native_handle() { return &mutex_; }

private:
    pthread_mutex_t mutex_ = PTHREAD_MUTEX_INITIALIZER;
};

/// Takes all of the mutexes, and never waits while it holds one of them.
template <class... Mutexes>
void lock_all(Mutexes&... mutexes) {
    pthread_mutex_t* const handles[] = {mutexes.native_handle()...};
    require(baton_mutex_lock_all(handles, sizeof...(mutexes)), "lock a set of mutexes");
}

/// Holds a Mutex, a Monitor or anything else with lock() and unlock() until the block ends.
template <class Lock>
class Guard : Pinned {
public:
    [[nodiscard]] explicit Guard(Lock& lock) : lock_{lock} { lock_.lock(); }
    ~Guard() { lock_.unlock(); }

private:
    Lock& lock_;
};

}  // namespace baton
