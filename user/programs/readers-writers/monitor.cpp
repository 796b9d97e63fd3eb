// A monitor with one condition for readers and one for writers. Writers have priority.
#include "counts.h"

static baton::Condition ok_to_read{monitor};
static baton::Condition ok_to_write{monitor};

static void start_read(int i) {
    const baton::Guard inside{monitor};
    while (AW + WW > 0) {
        ++WR;
        show(i, "waits");
        ok_to_read.wait();
        --WR;
    }
    ++AR;
    show(i, "enters");
}

static void done_read(int i) {
    const baton::Guard inside{monitor};
    --AR;
    show(i, "leaves");
    if (AR == 0 && WW > 0) ok_to_write.signal();
}

static void start_write(int i) {
    const baton::Guard inside{monitor};
    while (AW + AR > 0) {
        ++WW;
        show(i, "waits");
        ok_to_write.wait();
        --WW;
    }
    ++AW;
    show(i, "enters");
}

static void done_write(int i) {
    const baton::Guard inside{monitor};
    --AW;
    show(i, "leaves");
    if (WW > 0)
        ok_to_write.signal();
    else if (WR > 0)
        ok_to_read.broadcast();
}

int main(int argc, char** argv) {
    return read_and_write_or_trace(argc, argv);
}
