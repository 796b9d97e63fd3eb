// The first reader in shuts the writers out, and the last one out lets them in again.
// While readers keep overlapping, a writer starves.
#include "database.h"

static baton::Semaphore mutex{1};  // guards read_count
static baton::Semaphore rw_mutex{1};
static int read_count = 0;

static void start_read(int) {
    mutex.wait();
    if (++read_count == 1) rw_mutex.wait();
    mutex.signal();
}

static void done_read(int) {
    mutex.wait();
    if (--read_count == 0) rw_mutex.signal();
    mutex.signal();
}

static void start_write(int) {
    rw_mutex.wait();
}

static void done_write(int) {
    rw_mutex.signal();
}

int main(int argc, char** argv) {
    return read_and_write(argc, argv);
}
