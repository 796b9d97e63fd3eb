/* Baton's own calls, for C and C++. The other headers in this folder wrap them in classes.
 *
 * A call returns 0 or an error number, unless it says otherwise. Under `baton check` these
 * objects keep their first-come, first-served order, where POSIX's may wake any waiter. */
#ifndef BATON_CALLS_H
#define BATON_CALLS_H

#include <pthread.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Semaphores. A binary one ignores an `up` when its unit is already there. */
typedef struct {
    long reserved;
} baton_semaphore;
int baton_semaphore_init(baton_semaphore* semaphore, unsigned units);
int baton_semaphore_init_binary(baton_semaphore* semaphore, unsigned units);
int baton_semaphore_destroy(baton_semaphore* semaphore);
int baton_semaphore_down(baton_semaphore* semaphore);
int baton_semaphore_try_down(baton_semaphore* semaphore); /* EAGAIN if there is no unit */
int baton_semaphore_up(baton_semaphore* semaphore);
int baton_semaphore_value(baton_semaphore* semaphore); /* returns the free units */

/* Makes an unlocked pthread mutex strictly first come, first served. */
int baton_mutex_set_fifo(pthread_mutex_t* mutex);
/* Gives it a rank from 1. Locking it while holding an equal or higher rank gives EDEADLK. */
int baton_mutex_set_rank(pthread_mutex_t* mutex, unsigned rank);
/* Tells the Banker that this thread may take the mutex. Does nothing without `--avoid banker`. */
int baton_mutex_claim(pthread_mutex_t* mutex);
/* Takes all of the mutexes, and never waits while it holds one of them. */
int baton_mutex_lock_all(pthread_mutex_t* const mutexes[], size_t count);

/* Sleep and wakeup on any address. `baton_sleep` is the lectures' raw call: a wakeup that comes
 * before it is lost. `baton_sleep_unlocking` gives up the mutex in the same step and takes it
 * again afterwards, which makes it a condition variable. The lowest rank is woken first, and
 * among equals the oldest. There are no spurious wakeups. The wakeups return how many woke. */
int baton_sleep(const void* address);
int baton_sleep_unlocking(const void* address, pthread_mutex_t* mutex, long rank);
int baton_wakeup(const void* address);
int baton_wakeup_all(const void* address);

/* Keeps this thread on its CPU, for 200 ms at most. It nests. A thread that blocks still gives up
 * the CPU, and has preemption off again when it wakes. Other CPUs are not affected. */
void baton_preemption_off(void);
void baton_preemption_on(void);

/* Pools: resources with several units. A request for several pools is granted whole or waits. */
typedef struct {
    unsigned long key;
} baton_pool;
typedef struct {
    baton_pool* pool;
    unsigned units;
} baton_units;
int baton_pool_init(baton_pool* pool, unsigned total);
int baton_pool_open(baton_pool* pool, const char* name, unsigned total); /* between processes */
int baton_pool_destroy(baton_pool* pool);
int baton_pool_request(const baton_units wanted[], size_t count);
int baton_pool_try_request(const baton_units wanted[], size_t count); /* EAGAIN */
int baton_pool_release(const baton_units held[], size_t count);
/* The most that this thread will hold at once. EINVAL if that is more than exists. With
 * `--avoid banker`, a request beyond the claim gives EINVAL too. */
int baton_pool_claim(const baton_units most[], size_t count);
int baton_pool_available(baton_pool* pool); /* returns the free units */
int baton_pool_held(baton_pool* pool);      /* returns this thread's units */

/* Sets the point that `--on-deadlock rollback` returns this thread to, with its registers, its
 * stack, `size` bytes at `data`, and its locks and pool units as they are now. Returns how many
 * times the thread has come back to it. */
int baton_checkpoint(void* data, size_t size) __attribute__((returns_twice));
void baton_checkpoint_clear(void);

/* Channels carry messages of up to 256 bytes between threads or processes. With capacity 0 a
 * sender waits for a receiver. The `try` calls give EAGAIN where the others would wait. */
typedef struct {
    unsigned long key;
} baton_channel;
int baton_channel_open(baton_channel* channel, const char* name, unsigned capacity);
int baton_channel_close(baton_channel* channel);
int baton_channel_send(baton_channel* channel, const void* message, size_t size);
int baton_channel_try_send(baton_channel* channel, const void* message, size_t size);
/* `*size` is the room in `message` before, and the message's length afterwards. */
int baton_channel_receive(baton_channel* channel, void* message, size_t* size);
int baton_channel_try_receive(baton_channel* channel, void* message, size_t* size);

/* Starts a new process of this same program, with fresh memory and the same arguments. It runs
 * the constructors, and then `entry(argument)` in place of main. Returns its id, or -1 and errno.
 */
int baton_process_start(int (*entry)(long), long argument);
/* The same, but it runs main with these arguments. The list ends with a null pointer. */
int baton_process_spawn(char* const arguments[]);
int baton_process_wait(int process, int* exit_status);
int baton_process_kill(int process);

/* Ends the program with a `misuse` report about `object`, for the classes in this folder. */
enum baton_misuse { BATON_NOT_HELD, BATON_BEYOND_CLAIM, BATON_BEYOND_TOTAL, BATON_OUT_OF_RANK };
void baton_report_misuse(enum baton_misuse what, const void* object) __attribute__((noreturn));

#ifdef __cplusplus
}
#endif

#endif
