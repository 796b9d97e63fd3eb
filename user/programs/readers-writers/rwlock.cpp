// The kernel's own readers-writer lock, which starves neither side.
#include "database.h"

static baton::RwLock lock;

static void start_read(int) {
    lock.lock_shared();
}

static void done_read(int) {
    lock.unlock_shared();
}

static void start_write(int) {
    lock.lock();
}

static void done_write(int) {
    lock.unlock();
}

int main(int argc, char** argv) {
    return read_and_write(argc, argv);
}
