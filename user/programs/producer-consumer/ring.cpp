// No lock: only the producer writes `in` and only the consumer writes `out`. One slot always stays
// free, or a full buffer would look like an empty one.
#include "buffer.h"

static baton::Shared<int> in;
static baton::Shared<int> out;

static void put(int i, Item item) {
    while ((in + 1) % slots == out) spin();
    write_slot(i, in, item);
    in = (in + 1) % slots;
}

static Item take(int i) {
    while (in == out) spin();
    const Item item = read_slot(i, out);
    out = (out + 1) % slots;
    return item;
}

int main(int argc, char** argv) {
    read_sizes_for_pair(argc, argv, /*least_slots=*/2);
    return produce_and_consume();
}
