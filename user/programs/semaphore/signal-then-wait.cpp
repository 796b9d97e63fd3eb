// The two calls are swapped, so the thread walks in and invites another in with it.
#include "slips.h"

static void careless(int i) {
    mutex.signal();
    critical_section(i);
    mutex.wait();
}

int main(int argc, char** argv) {
    return share_the_lock(argc, argv);
}
