// Producers and consumers around a bounded buffer. Each variant supplies put() and take().
// The invariant: every item is consumed once, and in the order its producer made it.
#pragma once

#include "../demo.h"

struct Item {
    int producer;
    int serial;  // from 1; 0 marks an empty slot
};

static void put(int i, Item item);
static Item take(int i);

constexpr int max_slots = 64;

static int items = 8;  // from each producer
static int slots = 6;
static int producers = 2;
static int consumers = 2;

static Item buffer[max_slots];
static int last_consumed[max_threads];  // for each producer

static void write_slot(int i, int slot, Item item) {
    const bool slot_is_free = buffer[slot].serial == 0;
    assert(slot_is_free);
    buffer[slot] = item;
    say(i, "puts item %d.%d in slot %d", item.producer + 1, item.serial, slot);
}

static Item read_slot(int i, int slot) {
    const Item item = buffer[slot];
    const bool slot_has_item = item.serial != 0;
    assert(slot_has_item);
    assert(item.serial == last_consumed[item.producer] + 1);
    last_consumed[item.producer] = item.serial;
    buffer[slot] = {};
    say(i, "takes item %d.%d from slot %d", item.producer + 1, item.serial, slot);
    return item;
}

static void producer(int i) {
    for (int serial = 1; serial <= items; ++serial) {
        pause_ms(2);
        put(i, {i, serial});
    }
}

/// Slower than a producer, so that a run sees the buffer both empty and full.
static void consumer(int i) {
    for (int n = i - producers; n < producers * items; n += consumers) {
        take(i);
        note_progress();
        pause_ms(10);
    }
}

static inline void read_buffer_sizes(int argc, char** argv) {
    read_sizes(argc, argv,
               {{"ITEMS", items, 1, 10'000},
                {"SLOTS", slots, 1, max_slots},
                {"PRODUCERS", producers, 1, max_threads / 2},
                {"CONSUMERS", consumers, 1, max_threads / 2}});
}

/// For the algorithms that are meant for one producer and one consumer.
static inline void read_sizes_for_pair(int argc, char** argv, int least_slots = 1) {
    producers = consumers = 1;
    items = 12;
    read_sizes(argc, argv, {{"ITEMS", items, 1, 10'000}, {"SLOTS", slots, least_slots, max_slots}});
}

static int produce_and_consume(bool may_livelock = false) {
    start("producer", producer, producers);
    start("consumer", consumer, consumers);
    if (may_livelock) watch_for_livelock();
    join_all();
    for (int i = 0; i < producers; ++i) assert(last_consumed[i] == items);
    printf("items consumed, each once and in order: %d\n", producers * items);
    return 0;
}
