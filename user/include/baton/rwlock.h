// The kernel's readers-writer lock: many readers or one writer, and neither side starves.
#pragma once

#include <baton/calls.h>
#include <baton/require.h>

namespace baton {

class RwLock : Pinned {
public:
    // The runtime lays the same lock word over a rwlock as over a mutex.
    RwLock() { baton_mutex_set_fifo(reinterpret_cast<pthread_mutex_t*>(&lock_)); }

    void lock() { require(pthread_rwlock_wrlock(&lock_), "lock for writing"); }
    [[nodiscard]] bool try_lock() { return pthread_rwlock_trywrlock(&lock_) == 0; }
    void unlock() {
        if (pthread_rwlock_unlock(&lock_) != 0) baton_report_misuse(BATON_NOT_HELD, &lock_);
    }

    void lock_shared() { require(pthread_rwlock_rdlock(&lock_), "lock for reading"); }
    [[nodiscard]] bool try_lock_shared() { return pthread_rwlock_tryrdlock(&lock_) == 0; }
    void unlock_shared() { unlock(); }

private:
    pthread_rwlock_t lock_ = PTHREAD_RWLOCK_INITIALIZER;
};

}  // namespace baton
