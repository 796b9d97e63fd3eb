// Philosophers at a round table. Each variant supplies take_forks() and put_forks().
// The invariant: neighbours never eat together.
#pragma once

#include "../demo.h"

static void take_forks(int i);
static void put_forks(int i);

static int philosophers = 5;
static int meals = 3;

// A philosopher eats alone at his own place and with an elbow on each neighbour's.
static baton::Section places[max_threads];

static int eaten[max_threads];
static Crowd eating;
static Record hunger;

static int left_neighbour(int i) {
    return (i + philosophers - 1) % philosophers;
}

static int right_neighbour(int i) {
    return (i + 1) % philosophers;
}

static void eat(int i, int meal) {
    const bool two_neighbours = philosophers > 2;
    places[i].enter();
    places[left_neighbour(i)].enter_shared();
    if (two_neighbours) places[right_neighbour(i)].enter_shared();
    eating.enter();
    say(i, "eats meal %d", meal);
    eaten[i] = meal;
    note_progress();
    pause_ms(10);
    eating.leave();
    if (two_neighbours) places[right_neighbour(i)].leave();
    places[left_neighbour(i)].leave();
    places[i].leave();
}

static void philosopher(int i) {
    for (int meal = 1; meal <= meals; ++meal) {
        pause_ms(5);  // thinks
        const long hungry_since = now_ms();
        take_forks(i);
        hunger.note(now_ms() - hungry_since);
        eat(i, meal);
        put_forks(i);
    }
}

static void lay_table(int argc, char** argv) {
    read_sizes(argc, argv,
               {{"PHILOSOPHERS", philosophers, 2, max_threads}, {"MEALS", meals, 1, 1000}});
}

static int dine(bool may_livelock = false) {
    start("philosopher", philosopher, philosophers);
    if (may_livelock) watch_for_livelock();
    join_all();
    int total = 0;
    for (int i = 0; i < philosophers; ++i) total += eaten[i];
    printf("meals: %d, and no neighbours ate together\n", total);
    eating.print("most meals at once");
    hunger.print("longest wait", " ms");
    return 0;
}
