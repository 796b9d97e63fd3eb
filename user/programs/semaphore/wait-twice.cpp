// A wait where the signal should be: the thread waits for the unit that it has itself.
#include "slips.h"

static void careless(int i) {
    mutex.wait();
    critical_section(i);
    mutex.wait();
}

int main(int argc, char** argv) {
    return share_the_lock(argc, argv);
}
