// Both tests are off by one. The thread that takes the last unit goes to sleep with it.
#include "homemade.h"

static baton::Mutex guard;
static int value;
static int sleepers = 0;

static void down(int i) {
    const baton::Guard atomically{guard};
    --value;
    const bool must_sleep = value <= 0;
    if (must_sleep) ++sleepers;
    say(i, "down: value %d, sleepers %d", value, sleepers);
    if (must_sleep) baton::sleep_on(&value, guard);
}

static void up(int i) {
    const baton::Guard atomically{guard};
    ++value;
    const bool must_wake = value > 0;
    if (must_wake && baton::wakeup(&value)) --sleepers;
    say(i, "up: value %d, sleepers %d", value, sleepers);
}

int main(int argc, char** argv) {
    places = 1;
    value = read_units(argc, argv);
    share_the_room();
    assert(value == places);
    return 0;
}
