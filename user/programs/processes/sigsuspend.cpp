// The signal is blocked during the test, and sigsuspend unblocks it and sleeps in one step, as a
// condition's wait gives up its mutex. A signal that comes early stays pending until then.
#include "doorbell.h"

static void parent() {
    sigset_t ring, before;
    sigemptyset(&ring);
    sigaddset(&ring, SIGUSR1);
    sigprocmask(SIG_BLOCK, &ring, &before);
    while (!has_rung) {
        get_ready_for_bed();
        sigsuspend(&before);
    }
    puts("the parent opens the door");
}

int main(int argc, char** argv) {
    return ring_and_answer(argc, argv);
}
