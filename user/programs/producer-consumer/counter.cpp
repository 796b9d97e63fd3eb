// A count of the items lets the ring use every slot. But both threads write it, and if an update is
// lost, one of them waits for ever or uses a slot that it should not.
#include "buffer.h"

static baton::Shared<int> in;
static baton::Shared<int> out;
static baton::Shared<int> counter;

static void put(int i, Item item) {
    while (counter == slots) spin();
    write_slot(i, in, item);
    in = (in + 1) % slots;
    counter = counter + 1;
}

static Item take(int i) {
    while (counter == 0) spin();
    const Item item = read_slot(i, out);
    out = (out + 1) % slots;
    counter = counter - 1;
    return item;
}

int main(int argc, char** argv) {
    read_sizes_for_pair(argc, argv);
    return produce_and_consume(/*may_livelock=*/true);
}
