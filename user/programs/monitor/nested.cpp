// Waiting gives up the inner monitor only. The waiter still holds the outer one, which the
// signaller has to pass through.
#include "../demo.h"

static baton::Monitor outer;
static baton::Monitor inner;
static baton::Condition is_ready{inner};
static bool ready = false;

static void waiter(int i) {
    outer.enter();
    inner.enter();
    while (!ready) {
        say(i, "waits in the inner monitor");
        is_ready.wait();
    }
    say(i, "finds it ready");
    inner.leave();
    outer.leave();
}

static void signaller(int i) {
    pause_ms(20);
    say(i, "comes to signal");
    outer.enter();
    inner.enter();
    ready = true;
    is_ready.signal();
    inner.leave();
    outer.leave();
}

int main(int argc, char** argv) {
    read_sizes(argc, argv);
    start("waiter", waiter);
    start("signaller", signaller);
    join_all();
    return 0;
}
