// The child rings with a signal, and the parent must not sleep through it.
#pragma once

#include <signal.h>

#include "family.h"

static volatile sig_atomic_t has_rung;

static void on_ring(int) {
    has_rung = 1;
}

static void child() {
    pause_ms(20);
    puts("the child rings");
    kill(getppid(), SIGUSR1);
}

/// A run has the signal come during this.
static void get_ready_for_bed() {
    puts("the parent has heard nothing, and will sleep");
    compute_ms(100);
}

static int ring_and_answer(int argc, char** argv) {
    read_sizes(argc, argv);
    signal(SIGUSR1, on_ring);
    fork_and_wait();
    return 0;
}
