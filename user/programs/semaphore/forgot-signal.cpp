// No signal at all. The careless thread ends happily, and whoever comes after it waits for ever.
#include "slips.h"

static void careless(int i) {
    mutex.wait();
    critical_section(i);
}

int main(int argc, char** argv) {
    return share_the_lock(argc, argv);
}
