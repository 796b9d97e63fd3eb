// A Java monitor has one anonymous condition, so notifyAll() is the safe choice: every waiter tests
// again, and those who can go on do.
#include "database.h"

static baton::Monitor monitor;
static baton::Condition changed{monitor};
static int num_readers = 0;
static int num_writers = 0;  // writing or waiting to

static void start_read(int) {
    const baton::Guard synchronized{monitor};
    while (num_writers > 0) changed.wait();
    ++num_readers;
}

static void done_read(int) {
    const baton::Guard synchronized{monitor};
    if (--num_readers == 0) changed.broadcast();
}

static void start_write(int) {
    monitor.enter();  // the whole write is synchronized, which keeps other writers out
    ++num_writers;
    while (num_readers > 0) changed.wait();
}

static void done_write(int) {
    --num_writers;
    changed.broadcast();
    monitor.leave();
}

int main(int argc, char** argv) {
    return read_and_write(argc, argv);
}
