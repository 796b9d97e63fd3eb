/* Asks twice for each thing that Baton lacks. */
#include "cases.h"

#include <spawn.h>
#include <sys/epoll.h>
#include <sys/socket.h>

int main(int argc, char** argv) {
    pid_t child;
    for (int i = 0; i < 2; ++i) {
        EXPECT(posix_spawn(&child, argv[0], NULL, NULL, argv, NULL), ENOSYS);
        FAILS(socket(AF_UNIX, SOCK_STREAM, 0), ENOSYS);
        FAILS(symlink("old", "new"), ENOSYS);
        FAILS(epoll_create1(0), ENOSYS);
    }
    return 0;
}
