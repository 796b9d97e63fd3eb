/* A library that the tests compile themselves, so that the checker can't see inside it. */
#include <linux/futex.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <unistd.h>

void library_lock(atomic_int* lock) {
    while (atomic_exchange(lock, 1)) syscall(SYS_futex, lock, FUTEX_WAIT_PRIVATE, 1, NULL);
}

void library_unlock(atomic_int* lock) {
    atomic_store(lock, 0);
    syscall(SYS_futex, lock, FUTEX_WAKE_PRIVATE, 1);
}

void library_set(atomic_int* flag) {
    atomic_store(flag, 1);
}

int library_get(atomic_int* flag) {
    return atomic_load(flag);
}

void library_yield_until(atomic_int* flag) {
    while (!atomic_load(flag)) sched_yield();
}

void library_call_locked(atomic_int* lock, void (*function)(void)) {
    library_lock(lock);
    function();
    library_unlock(lock);
}

void library_fence(void) {
    atomic_thread_fence(memory_order_seq_cst);
}
