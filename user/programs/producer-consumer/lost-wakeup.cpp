// The count is changed under a lock, but tested outside it. If the other thread acts between the
// test and the sleep, its wakeup finds nobody, and in the end both sleep.
#include "queue.h"

static baton::Mutex mutex;
static baton::Shared<int> count;
static char not_full;  // only the addresses of these two are used
static char not_empty;

static void put(int i, Item item) {
    while (count == slots) baton::sleep_on(&not_full);
    mutex.lock();
    insert_item(i, item);
    count = count + 1;
    mutex.unlock();
    if (count == 1) baton::wakeup(&not_empty);
}

static Item take(int i) {
    while (count == 0) baton::sleep_on(&not_empty);
    mutex.lock();
    const Item item = remove_item(i);
    count = count - 1;
    mutex.unlock();
    if (count == slots - 1) baton::wakeup(&not_full);
    return item;
}

int main(int argc, char** argv) {
    read_sizes_for_pair(argc, argv);
    return produce_and_consume();
}
