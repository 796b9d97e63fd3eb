// The monitor's four counts: active and waiting readers, active and waiting writers.
#pragma once

#include "database.h"

static baton::Monitor monitor;  // guards the counts
static int AR = 0;
static int WR = 0;
static int AW = 0;
static int WW = 0;

static Tally lines_shown;

static void show(int i, const char* event) {
    say(i, "%s: AR = %d, WR = %d, AW = %d, WW = %d", event, AR, WR, AW, WW);
    lines_shown.add();
}

/// The lecture's example: R1, R2, W1 and R3 arrive in this order, then R2 leaves, then R1.
static void visitor(int i) {
    const char* const visitors[] = {"R1", "R2", "W1", "R3"};
    call_me(i, visitors[i]);
    wait_for_cue([=] { return lines_shown.count() >= i; });
    if (visitors[i][0] == 'W') {
        start_write(i);
        database.enter();
        database.leave();
        done_write(i);
    } else {
        start_read(i);
        database.enter_shared();
        wait_for_cue([=] { return lines_shown.count() >= 5 - i; });
        database.leave();
        done_read(i);
    }
}

/// With no sizes given, `baton run` acts out the lecture's example.
static int read_and_write_or_trace(int argc, char** argv) {
    if (argc > 1 || !staged) return read_and_write(argc, argv);
    start("visitor", visitor, 4);
    join_all();
    return 0;
}
