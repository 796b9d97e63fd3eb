// `if` where `while` belongs. The signaller goes on, and a second consumer can get in and take the
// item before the one that was woken for it.
#include "queue.h"

static baton::Monitor monitor{baton::Signal::and_continue};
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
