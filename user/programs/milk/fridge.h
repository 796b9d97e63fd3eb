// Roommates who come home to an empty fridge. Each variant supplies roommate().
// The invariant: in the end there is exactly one carton of milk.
#pragma once

#include "../demo.h"

static void roommate(int i);

static int roommates = 2;

static baton::Shared<int> milk;

static void buy_milk(int i) {
    say(i, "finds no milk and goes to the shop");
    pause_ms(20);
    milk.fetch_add(1);
    say(i, "puts milk in the fridge");
}

static inline void read_roommates(int argc, char** argv) {
    read_sizes(argc, argv, {{"ROOMMATES", roommates, 2, max_threads}});
}

static int come_home() {
    start("roommate", roommate, roommates);
    join_all();
    const int cartons = milk;
    printf("cartons of milk: %d\n", cartons);
    const bool too_much_milk = cartons > 1;
    const bool no_milk = cartons == 0;
    assert(!too_much_milk);
    assert(!no_milk);
    return 0;
}
