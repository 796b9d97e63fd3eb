// With no interrupts there is no context switch, so nobody else runs: on this CPU. A thread on
// another CPU walks straight in. Ring 3 may not execute `cli`, so it asks the kernel.
#include "contest.h"

static void lock(int) {
    baton_preemption_off();
}

static void unlock(int) {
    baton_preemption_on();
}

int main(int argc, char** argv) {
    read_contest(argc, argv);
    may_sleep_inside = false;  // a sleeper gives up the CPU, interrupts or not
    return compete();
}
