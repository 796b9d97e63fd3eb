// Hoare's monitor built from semaphores. A signaller steps aside on `next`, and whoever leaves the
// monitor hands it to such a thread before any newcomer.
#include "allocator.h"

static baton::Semaphore mutex{1};
static baton::Semaphore next{0};
static int next_count = 0;
static baton::Semaphore x_sem{0};  // the condition x
static int x_count = 0;

static void leave_monitor() {
    if (next_count > 0)
        next.signal();
    else
        mutex.signal();
}

static void x_wait() {
    ++x_count;
    leave_monitor();
    x_sem.wait();
    --x_count;
}

static void x_signal() {
    if (x_count == 0) return;
    ++next_count;
    x_sem.signal();
    next.wait();
    --next_count;
}

static bool busy = false;

static void acquire(int i, int time) {
    mutex.wait();
    announce(i, time);
    if (busy) x_wait();  // `if` is enough: nobody runs between the signal and us
    busy = true;
    leave_monitor();
}

static void release(int) {
    mutex.wait();
    busy = false;
    x_signal();
    leave_monitor();
}

int main(int argc, char** argv) {
    return lend(argc, argv);
}
