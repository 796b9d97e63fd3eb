// A room with a limited number of places. The invariant: never more threads inside than that.
#pragma once

#include "demo.h"

static int places = 2;
static baton::Shared<int> occupants;

static void use_a_place(int i) {
    const int inside = occupants.fetch_add(1) + 1;
    say(i, "sits down: %d of %d places taken", inside, places);
    assert(inside <= places);
    pause_ms(10);
    occupants.fetch_add(-1);
}
