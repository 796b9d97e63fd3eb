/* Several processes, which share only what has a name. */
#include <fcntl.h>

#include "staging.h"

static int private_value = 1;

static int status_of(int process) {
    int status = -1;
    REQUIRE(process > 0);
    OK(baton_process_wait(process, &status));
    return status;
}

static sem_t* open_semaphore(const char* name, unsigned units) {
    sem_t* semaphore = sem_open(name, O_CREAT, 0600, units);
    REQUIRE(semaphore != SEM_FAILED);
    return semaphore;
}

static baton_pool open_pool(const char* name, unsigned total) {
    baton_pool pool;
    OK(baton_pool_open(&pool, name, total));
    return pool;
}

static int add_private_value(long number) {
    return (int)number + private_value++;
}

static void own_memory_and_status(void) {
    private_value = 50;
    const int process = baton_process_start(add_private_value, 6);
    EXPECT(status_of(process), 7);
    EXPECT(private_value, 50);
    EXPECT(baton_process_wait(process, NULL), ECHILD);
}

static int answer(long rounds) {
    sem_t *ping = open_semaphore("/ping", 0), *pong = open_semaphore("/pong", 0);
    for (long i = 0; i < rounds; ++i) {
        OK(sem_wait(ping));
        printf("pong ");
        OK(sem_post(pong));
    }
    return 0;
}

static void named_semaphores(void) {
    sem_t *ping = open_semaphore("/ping", 0), *pong = open_semaphore("/pong", 0);
    const int process = baton_process_start(answer, 2);
    for (int i = 0; i < 2; ++i) {
        printf("ping ");
        OK(sem_post(ping));
        OK(sem_wait(pong));
    }
    OK(status_of(process));
}

static int hold_tapes(long then_wait) {
    baton_pool tapes = open_pool("tapes", 99);
    OK(request(&tapes, 2));
    OK(sem_post(open_semaphore("/holding", 0)));
    return then_wait ? (int)sleep(3600) : 0;
}

static void units_come_back_when_a_process_ends(void) {
    baton_pool tapes = open_pool("tapes", 3);
    sem_t* holding = open_semaphore("/holding", 0);
    for (int is_killed = 0; is_killed < 2; ++is_killed) {
        const int process = baton_process_start(hold_tapes, is_killed);
        OK(sem_wait(holding));
        if (is_killed) {
            EXPECT(baton_pool_available(&tapes), 1);
            OK(baton_process_kill(process));
        }
        OK(request(&tapes, 3));
        OK(release(&tapes, 3));
        EXPECT(status_of(process), is_killed ? 137 : 0);
    }
}

static int take_both(long me) {
    baton_pool pools[] = {open_pool("scanner", 1), open_pool("printer", 1)};
    sem_t* ready[] = {open_semaphore("/ready0", 0), open_semaphore("/ready1", 0)};
    OK(request(&pools[me], 1));
    OK(sem_post(ready[me]));
    OK(sem_wait(ready[1 - me]));
    OK(request(&pools[1 - me], 1));
    for (int i = 0; i < 2; ++i) OK(release(&pools[i], 1));
    return 0;
}

static void deadlock(void) {
    const int process = baton_process_start(take_both, 1);
    take_both(0);
    OK(status_of(process));
}

static int leave_without_posting(long unused) {
    open_semaphore("/never", 0);
    let_others_block();
    return 0;
}

static void poster_ends(void) {
    REQUIRE(baton_process_start(leave_without_posting, 0) > 0);
    OK(sem_wait(open_semaphore("/never", 0)));
}

static int crash(long address) {
    return *(volatile int*)as_pointer(address);
}

static void child_crashes(void) {
    EXPECT(status_of(baton_process_start(crash, 0)), 66);
}

static int sleep_for_ever(long unused) {
    for (;;) sleep(1);
    return 0;
}

static void too_many(void) {
    int started = 0;
    while (baton_process_start(sleep_for_ever, 0) > 0) ++started;
    EXPECT(errno, EAGAIN);
    EXPECT(started, 63);
}

MAIN(CASE(own_memory_and_status), CASE(named_semaphores), CASE(units_come_back_when_a_process_ends),
     CASE(deadlock), CASE(poster_ends), CASE(child_crashes), CASE(too_many))
