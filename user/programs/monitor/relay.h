// Runners that each do `region turn when turn == i do ++turn`. Each variant supplies the code that
// a compiler would put before and after the body. The invariant: one at a time, and in order.
#pragma once

#include "../demo.h"

static void enter_region(int i);
static void leave_region();

static int runners = 4;

static baton::Section region;
static int turn = 0;

static bool condition(int i) {
    if (turn != i) say(i, "tests, and it is not its turn");
    return turn == i;
}

static void runner(int i) {
    pause_ms(5 * (runners - i));  // a run has them come in the worst order
    enter_region(i);
    region.enter();
    assert(turn == i);
    say(i, "takes its turn");
    ++turn;
    region.leave();
    leave_region();
}

static int run_relay(int argc, char** argv) {
    read_sizes(argc, argv, {{"RUNNERS", runners, 2, max_threads}});
    start("runner", runner, runners);
    join_all();
    return 0;
}
