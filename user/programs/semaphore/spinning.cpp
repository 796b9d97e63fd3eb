// Dijkstra's definition: spin while the value is 0, then subtract 1. The last test and the
// subtraction have to be one step, which compare-and-swap gives.
#include "homemade.h"

static baton::Shared<int> value;

static bool take_unit() {
    const int seen = value;
    return seen > 0 && value.compare_and_swap(seen, seen - 1) == seen;
}

static void down(int) {
    while (!take_unit()) spin();
}

static void up(int) {
    value.fetch_add(1);
}

int main(int argc, char** argv) {
    value = read_units(argc, argv);
    share_the_room();
    assert(value == places);
    return 0;
}
