// A one-lane bridge in two halves. A car holds the half under it and needs the other one too, so
// two cars from opposite ends meet in the middle. Try each `--on-deadlock` policy on it.
#include "../demo.h"

static int cars = 2;

// Pools, not mutexes, because only a pool's units can be preempted.
static baton::Pool west_half{1};
static baton::Pool east_half{1};
static baton::Section middle;
static Tally drove_on;
static bool crossed[max_threads];

static void car(int i) {
    const bool eastbound = i % 2 == 0;
    baton::Pool& near_half = eastbound ? west_half : east_half;
    baton::Pool& far_half = eastbound ? east_half : west_half;
    baton::claim({near_half.units(1), far_half.units(1)});

    if (baton::checkpoint() > 0) say(i, "has backed off the bridge");
    near_half.request();
    say(i, "drives onto the %s half", eastbound ? "west" : "east");
    drove_on.add();
    wait_for_cue([] { return drove_on.count() >= 2; });  // a run has the first two meet
    far_half.request();

    middle.enter();
    say(i, "crosses to the %s", eastbound ? "east" : "west");
    crossed[i] = true;
    middle.leave();
    baton::release({near_half.units(1), far_half.units(1)});
}

int main(int argc, char** argv) {
    read_sizes(argc, argv, {{"CARS", cars, 2, max_threads}});
    start("car", car, cars);
    join_all();
    int across = 0;
    for (int i = 0; i < cars; ++i) across += crossed[i] ? 1 : 0;
    printf("%d of %d cars crossed\n", across, cars);
    return 0;
}
