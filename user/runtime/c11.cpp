// <threads.h>. The C library's own version would go to its pthread calls without passing by ours.
#include <errno.h>
#include <threads.h>

#include "runtime/checker.h"
#include "runtime/lock.h"

namespace {

int c11_result(int error) {
    switch (error) {
    case 0: return thrd_success;
    case EBUSY: return thrd_busy;
    case ETIMEDOUT: return thrd_timedout;
    case ENOMEM: return thrd_nomem;
    default: return thrd_error;
    }
}

}  // namespace

// mtx_t and cnd_t have the size of pthread_mutex_t and pthread_cond_t, and we use them as those.
extern "C" {

int __real_thrd_create(thrd_t* thread, thrd_start_t start, void* argument);
int __wrap_thrd_create(thrd_t* thread, thrd_start_t start, void* argument) {
    const Site site = caller();
    announce_child(reinterpret_cast<u64>(start), argument, site);
    if constexpr (checking) checker::before_create(site);
    return __real_thrd_create(thread, start, argument);
}

int __wrap_thrd_join(thrd_t thread, int* result) {
    void* value = nullptr;
    const int error = join_thread(thread, &value, abi::never, caller());
    if (error == 0 && result) *result = static_cast<int>(key_of(value));
    return c11_result(error);
}

int __wrap_thrd_sleep(const timespec* duration, timespec* left) {
    const int error = sleep_for(duration, left, caller());
    return error == 0 ? 0 : error == EINTR ? -1 : -2;
}

void __wrap_thrd_yield() {
    call({Call::yield, caller()});
}

int __wrap_mtx_init(pthread_mutex_t* mutex, int type) {
    initialize_lock(mutex, type & mtx_recursive ? PTHREAD_MUTEX_RECURSIVE : PTHREAD_MUTEX_NORMAL, 0,
                    caller());
    return thrd_success;
}

void __wrap_mtx_destroy(pthread_mutex_t* mutex) {
    destroy_lock(mutex, caller());
}

int __wrap_mtx_lock(pthread_mutex_t* mutex) {
    return c11_result(acquire(mutex, LockMode::mutex, abi::never, caller()));
}

int __wrap_mtx_trylock(pthread_mutex_t* mutex) {
    return c11_result(acquire(mutex, LockMode::mutex, abi::at_once, caller()));
}

int __wrap_mtx_timedlock(pthread_mutex_t* mutex, const timespec* time) {
    Deadline deadline = 0;
    if (!to_deadline(CLOCK_REALTIME, time, deadline)) return thrd_error;
    return c11_result(acquire(mutex, LockMode::mutex, deadline, caller()));
}

int __wrap_mtx_unlock(pthread_mutex_t* mutex) {
    return release_quickly(mutex) ? thrd_success : c11_result(release_slowly(mutex, caller()));
}

int __wrap_cnd_init(pthread_cond_t* condition) {
    return c11_result(pthread_cond_init(condition, nullptr));
}

int __wrap_cnd_wait(pthread_cond_t* condition, pthread_mutex_t* mutex) {
    return c11_result(wait_on_condition(condition, mutex, abi::never, caller()));
}

int __wrap_cnd_timedwait(pthread_cond_t* condition, pthread_mutex_t* mutex, const timespec* time) {
    Deadline deadline = 0;
    if (!to_deadline(CLOCK_REALTIME, time, deadline)) return thrd_error;
    return c11_result(wait_on_condition(condition, mutex, deadline, caller()));
}

}  // extern "C"
