/* What the models of tests/system/check_programs/homework share.
 *
 * Each has its program's data, and one transition for each synchronization call together with the
 * statements up to the next. That assumes that there is no data race, which Baton has to prove.
 * Printing and sleeping are left out, and with them rand() and a count that is only printed.
 */

#ifdef ENDLESS
#define MORE_ROUNDS true
#define NEXT_ROUND skip
#else
#define MORE_ROUNDS round < ROUNDS
#define NEXT_ROUND round++
#endif

#define lock(mutex) !mutex -> mutex = 1
#define unlock(mutex) mutex = 0
#define down(semaphore) semaphore > 0 -> semaphore--
#define up(semaphore) semaphore++

/* A condition has a bit for each waiter. The wait blocks, and so ends the caller's transition. */
#define ME (1 << _pid)
#define wait(condition, mutex) \
    condition = condition | ME; mutex = 0; !(condition & ME) && !mutex -> mutex = 1
#define broadcast(condition) condition = 0
#define WAKE(condition, bit) :: condition & bit -> condition = condition - bit
#define signal(condition) \
    if \
    WAKE(condition, 1) WAKE(condition, 2) WAKE(condition, 4) WAKE(condition, 8) \
    WAKE(condition, 16) WAKE(condition, 32) WAKE(condition, 64) WAKE(condition, 128) \
    :: else \
    fi

byte finished;
