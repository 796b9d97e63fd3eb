// Threads that share a room through a home-made semaphore. Each variant supplies down() and up().
#pragma once

#include "../room.h"

static void down(int i);
static void up(int i);

static int threads = 4;
static int rounds = 2;

static void worker(int i) {
    for (int round = 0; round < rounds; ++round) {
        down(i);
        use_a_place(i);
        up(i);
    }
}

/// Returns the semaphore's first value.
static int read_units(int argc, char** argv) {
    read_sizes(argc, argv,
               {{"THREADS", threads, 2, max_threads},
                {"UNITS", places, 1, 100},
                {"ROUNDS", rounds, 1, 1000}});
    return places;
}

static void share_the_room() {
    start("worker", worker, threads);
    join_all();
    printf("visits: %d, and never more than %d at once\n", threads * rounds, places);
}
