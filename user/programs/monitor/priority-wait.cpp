// `x.wait(time)`: a signal resumes the waiter with the lowest number, here the shortest request.
#include "allocator.h"

static baton::Monitor monitor{baton::Signal::and_wait};
static baton::Condition x{monitor};
static bool busy = false;
static int pending[max_threads];  // each waiter's request, or 0

static void acquire(int i, int time) {
    const baton::Guard inside{monitor};
    announce(i, time);
    pending[i] = time;
    if (busy) x.wait(time);
    busy = true;
    pending[i] = 0;
    for (int other = 0; other < threads; ++other)
        assert(pending[other] == 0 || pending[other] >= time);
}

static void release(int) {
    const baton::Guard inside{monitor};
    busy = false;
    x.signal();
}

int main(int argc, char** argv) {
    return lend(argc, argv);
}
