// usage: churn PROCESSES
//
// Starts that many processes. Most end while they hold one primitive and wait for it too.
#include <fcntl.h>

#include "gates.h"

namespace {

// Beyond the kinds of gate, a child can wait at these.
enum Wait : u32 { barrier = gate_kinds, thread, process, shared_pool, shared_semaphore, waits };
enum Ending : u32 { killed, exits, endings };

sem_t* open_semaphore(const char* name) {
    sem_t* semaphore = sem_open(name, O_CREAT, 0600, 0);
    EXPECT(semaphore != SEM_FAILED);
    return semaphore;
}

Gate* gate;
u32 wait;

void* get_stuck(void* main_thread) {
    static pthread_barrier_t meeting;
    pthread_barrier_init(&meeting, nullptr, 2);
    if (gate) gate->take({});
    if (wait == barrier) pthread_barrier_wait(&meeting);
    if (wait == thread) join(address_of(main_thread));
    if (wait == shared_semaphore) sem_wait(open_semaphore("/never"));
    if (wait == process) {
        // It outlives us as an orphan, until the first process lets it go.
        status_of(start_process([](long) { return sem_wait(open_semaphore("/orphans")); }));
    }
    abort();
}

int child(long number) {
    Dice dice{static_cast<u64>(number)};
    wait = number % waits;
    if (wait < gate_kinds) gate = make_gate(wait, dice);
    if (wait == shared_pool) gate = new PoolGate{"shared"};
    if (gate) gate->take({.shares = dice.one_in(2)});

    // On one CPU the new thread is blocked before we go on. On more, it ends anywhere on its way.
    set_priority(1);
    start_thread(get_stuck, reinterpret_cast<void*>(pthread_self()));
    set_priority(0);
    sched_yield();
    sem_post(open_semaphore("/stuck"));
    if (number / waits % endings == killed) sleep(100'000);
    _exit(0);
}

}  // namespace

int main(int argc, char** argv) {
    EXPECT(argc == 2);
    sem_t* stuck = open_semaphore("/stuck");
    sem_t* orphans = open_semaphore("/orphans");
    open_semaphore("/never");
    PoolGate shared{"shared"};

    const long count = atol(argv[1]);
    for (long number = 0; number < count; ++number) {
        const int id = start_process(child, number);
        const bool is_killed = number / waits % endings == killed;
        sem_wait(stuck);
        if (is_killed) EXPECT(baton_process_kill(id) == 0);
        EXPECT(status_of(id) == (is_killed ? abi::status_killed : 0));

        if (statistic(abi::Statistic::processes) > 1) sem_post(orphans);
        while (statistic(abi::Statistic::processes) > 1) sched_yield();
        EXPECT(shared.take({Patience::none}) == 0);
        shared.give({});
    }
    printf("%ld processes\n", count);
}
