// Everyone passes one first-come, first-served queue. A waiting writer blocks it, so later readers
// stay behind that writer, and nobody starves.
#include "database.h"

static baton::Semaphore queue{1};
static baton::Semaphore mutex{1};  // guards read_count
static baton::Semaphore rw_mutex{1};
static int read_count = 0;

static void start_read(int) {
    queue.wait();
    mutex.wait();
    if (++read_count == 1) rw_mutex.wait();
    mutex.signal();
    queue.signal();
}

static void done_read(int) {
    mutex.wait();
    if (--read_count == 0) rw_mutex.signal();
    mutex.signal();
}

static void start_write(int) {
    queue.wait();
    rw_mutex.wait();
    queue.signal();
}

static void done_write(int) {
    rw_mutex.signal();
}

int main(int argc, char** argv) {
    return read_and_write(argc, argv);
}
