// Threads that borrow one resource, each for a time that it states beforehand; later threads want
// it for less. Each variant supplies acquire() and release().
// The invariant: one borrower at a time.
#pragma once

#include "../demo.h"

static void acquire(int i, int time);
static void release(int i);

static int threads = 4;

static baton::Section resource;
static Tally announced;

/// Call it from inside the monitor, so that the next thread asks only once this one is queued.
static void announce(int i, int time) {
    say(i, "asks for %d ms", time);
    announced.add();
}

static void borrower(int i) {
    const int time = 5 * (threads - i);
    wait_for_cue([=] { return announced.count() >= i; });  // a run has them ask in order
    acquire(i, time);
    resource.enter();
    wait_for_cue([] { return announced.count() >= threads; });
    say(i, "has the resource for %d ms", time);
    pause_ms(time);
    resource.leave();
    release(i);
}

static int lend(int argc, char** argv) {
    read_sizes(argc, argv, {{"THREADS", threads, 2, max_threads}});
    start("borrower", borrower, threads);
    join_all();
    return 0;
}
