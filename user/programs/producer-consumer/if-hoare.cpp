// `if` is enough here. The signaller steps aside and the woken thread runs at once, so what it
// waited for is still true.
#include "queue.h"

static baton::Monitor monitor{baton::Signal::and_wait};
static baton::Condition not_full{monitor};
static baton::Condition not_empty{monitor};

static void put(int i, Item item) {
    monitor.enter();
    if (filled == slots) not_full.wait();
    insert_item(i, item);
    not_empty.signal();
    monitor.leave();
}

static Item take(int i) {
    monitor.enter();
    if (filled == 0) not_empty.wait();
    const Item item = remove_item(i);
    not_full.signal();
    monitor.leave();
    return item;
}

int main(int argc, char** argv) {
    read_buffer_sizes(argc, argv);
    return produce_and_consume();
}
