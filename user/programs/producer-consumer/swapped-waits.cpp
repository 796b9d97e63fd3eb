// The producer's two waits are swapped. With the buffer full it sleeps holding `mutex`, which the
// consumer needs to make room.
#include "queue.h"

static baton::Semaphore mutex{1};
static baton::Semaphore empty;
static baton::Semaphore full{0};

static void put(int i, Item item) {
    mutex.wait();
    empty.wait();
    insert_item(i, item);
    mutex.signal();
    full.signal();
}

static Item take(int i) {
    full.wait();
    mutex.wait();
    const Item item = remove_item(i);
    mutex.signal();
    empty.signal();
    return item;
}

int main(int argc, char** argv) {
    read_buffer_sizes(argc, argv);
    empty.reset(slots);
    return produce_and_consume();
}
