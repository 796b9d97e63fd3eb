// A Java monitor has one anonymous condition, and notify() wakes one thread. If that is a reader
// who must wait again, the writer behind it is never woken.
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
    if (--num_readers == 0) changed.signal();
}

static void start_write(int) {
    monitor.enter();  // the whole write is synchronized, which keeps other writers out
    ++num_writers;
    while (num_readers > 0) changed.wait();
}

static void done_write(int) {
    --num_writers;
    changed.signal();
    monitor.leave();
}

int main(int argc, char** argv) {
    return read_and_write(argc, argv);
}
