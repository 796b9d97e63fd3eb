// Parent and child add to a count in shared memory. The invariant: no addition is lost.
#pragma once

#include <semaphore.h>

#include "family.h"

static void add_one();

static int rounds = 3;

struct Page {
    sem_t mutex;
    int count;
};
static Page* page;

static void parent() {
    for (int round = 0; round < rounds; ++round) add_one();
}

static void child() {
    for (int round = 0; round < rounds; ++round) add_one();
}

static int count_together(int argc, char** argv) {
    read_sizes(argc, argv, {{"ROUNDS", rounds, 1, 1000}});
    page = map_shared<Page>();
    sem_init(&page->mutex, 1, 1);
    fork_and_wait();
    printf("count: %d of %d\n", page->count, 2 * rounds);
    assert(page->count == 2 * rounds);
    return 0;
}
