// The lost wakeup, with a signal. If it comes between the test and the pause, its handler has run
// before the sleep begins, and no other signal will come to end it.
#include "doorbell.h"

static void parent() {
    while (!has_rung) {
        get_ready_for_bed();
        pause();
    }
    puts("the parent opens the door");
}

int main(int argc, char** argv) {
    return ring_and_answer(argc, argv);
}
