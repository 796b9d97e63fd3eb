// A queue of threads, first in, first out. Its user guards it.
#pragma once

#include "contest.h"

static int queue[max_threads];
static int head = 0;
static int queued = 0;

static void enqueue(int i) {
    queue[(head + queued++) % max_threads] = i;
}

static int dequeue() {
    const int i = queue[head];
    head = (head + 1) % max_threads;
    --queued;
    return i;
}
