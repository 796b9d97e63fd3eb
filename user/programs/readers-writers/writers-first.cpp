// The first writer to arrive shuts new readers out, and the last one out lets them in again.
// While writers keep overlapping, a reader starves.
#include "database.h"

static baton::Semaphore x{1};     // guards read_count
static baton::Semaphore y{1};     // guards write_count
static baton::Semaphore z{1};     // readers queue here, so a writer finds at most one at rsem
static baton::Semaphore rsem{1};  // held while any writer writes or wants to
static baton::Semaphore wsem{1};  // held by one writer, or for all readers
static int read_count = 0;
static int write_count = 0;

static void start_read(int) {
    z.wait();
    rsem.wait();
    x.wait();
    if (++read_count == 1) wsem.wait();
    x.signal();
    rsem.signal();
    z.signal();
}

static void done_read(int) {
    x.wait();
    if (--read_count == 0) wsem.signal();
    x.signal();
}

static void start_write(int) {
    y.wait();
    if (++write_count == 1) rsem.wait();
    y.signal();
    wsem.wait();
}

static void done_write(int) {
    wsem.signal();
    y.wait();
    if (--write_count == 0) rsem.signal();
    y.signal();
}

int main(int argc, char** argv) {
    return read_and_write(argc, argv);
}
