/* Asks twice for each thing that Baton lacks. */
#include "cases.h"

#include <signal.h>
#include <sys/socket.h>

static void never_runs(int signal_number) {
    _exit(2);
}

int main(void) {
    int ends[2];
    REQUIRE(signal(SIGINT, never_runs) != SIG_ERR);
    for (int i = 0; i < 2; ++i) {
        FAILS(fork(), ENOSYS);
        EXPECT(fopen("log.txt", "w") ? 0 : errno, ENOSYS);
        FAILS(pipe(ends), ENOSYS);
        FAILS(socket(AF_UNIX, SOCK_STREAM, 0), ENOSYS);
        FAILS(raise(SIGINT), ENOSYS);
    }
    return 0;
}
