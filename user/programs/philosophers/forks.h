// One lock for each fork, for the variants that pick them up one at a time.
#pragma once

#include "table.h"

static baton::Mutex forks[max_threads];

/// Whether `baton run` has all philosophers make each move at the same moment.
static bool in_step = false;

static int left(int i) {
    return i;
}

static int right(int i) {
    return right_neighbour(i);
}

static void reach(int i, int held, int wanted) {
    say(i, "has fork %d and reaches for fork %d", held, wanted);
    if (in_step) keep_in_step(philosophers);
}

static inline void give_up(int i, int held) {
    say(i, "finds it taken and puts fork %d back", held);
    if (in_step) keep_in_step(philosophers);
}
