// Each thread needs two disk drives and asks for them one at a time. There is no order to get
// wrong: one resource with two units is enough for a deadlock.
#include "../demo.h"

static int threads = 2;
static int drives = 2;

static baton::Pool disks;

static void copier(int i) {
    disks.claim(2);
    disks.request();
    say(i, "has one drive and wants another");
    pause_ms(20);
    disks.request();
    say(i, "copies from one drive to the other");
    disks.release(2);
}

int main(int argc, char** argv) {
    read_sizes(argc, argv, {{"THREADS", threads, 2, max_threads}, {"DRIVES", drives, 2, 64}});
    disks.reset(drives);
    start("copier", copier, threads);
    join_all();
    assert(disks.available() == disks.total());
    return 0;
}
