// The buffer as a queue, for the variants that guard it with a lock.
#pragma once

#include "buffer.h"

static int in = 0;
static int out = 0;
static int filled = 0;

static void insert_item(int i, Item item) {
    write_slot(i, in, item);
    in = (in + 1) % slots;
    ++filled;
}

static Item remove_item(int i) {
    const Item item = read_slot(i, out);
    out = (out + 1) % slots;
    --filled;
    return item;
}
