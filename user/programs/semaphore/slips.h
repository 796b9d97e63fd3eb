// A semaphore used as a lock by careful threads and one careless one, which each variant supplies.
// The invariant: one thread inside at a time.
#pragma once

#include "../demo.h"

static void careless(int i);

static int threads = 3;

static baton::Semaphore mutex{1};
static baton::Section critical;
static Tally entries;

static void critical_section(int i) {
    say(i, "is in the critical section");
    critical.enter();  // after speaking, since an intruder ends the program here
    entries.add();
    pause_ms(20);
    critical.leave();
}

static void careful(int i) {
    wait_for_cue([] { return entries.count() > 0; });  // a run has the careless one go first
    mutex.wait();
    critical_section(i);
    mutex.signal();
}

static int share_the_lock(int argc, char** argv) {
    read_sizes(argc, argv, {{"THREADS", threads, 2, max_threads}});
    start("careless", careless);
    start("careful", careful, threads - 1);
    join_all();
    return 0;
}
