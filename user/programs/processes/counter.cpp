// Processes that share memory race as threads do: both read the count, and one addition is lost.
#include "counter.h"

static void add_one() {
    const int seen = page->count;
    pause_ms(5);
    page->count = seen + 1;
}

int main(int argc, char** argv) {
    return count_together(argc, argv);
}
