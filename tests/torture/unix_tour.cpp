// As tour.cpp, for files, pipes, shared memory, System V's objects, signals, fork and exec.
#include <fcntl.h>
#include <mqueue.h>
#include <poll.h>
#include <semaphore.h>
#include <signal.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/msg.h>
#include <sys/sem.h>
#include <sys/shm.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "common.h"

namespace {

int file;

void use_files() {
    int ends[2];
    pollfd wanted{1, POLLOUT, 0};
    TRY_TWICE(mkdir("/tmp/folder", 0700) == 0);
    TRY_TWICE(chdir("/tmp/folder") == 0);
    TRY_TWICE((file = open("file", O_CREAT | O_RDWR, 0600)) >= 0);
    TRY_TWICE(write(file, "text", 4) == 4);
    TRY_TWICE(rename("file", "other") == 0);
    TRY_TWICE(flock(file, LOCK_EX) == 0);
    TRY_TWICE(open(".", O_RDONLY) >= 0);
    TRY_TWICE(mkfifo("fifo", 0600) == 0);
    TRY_TWICE(open("fifo", O_RDWR) >= 0);
    TRY_TWICE(pipe(ends) == 0);
    TRY_TWICE(dup2(file, 100) == 100);
    TRY_TWICE(poll(&wanted, 1, 0) == 1);
}

void use_system_v() {
    int id = 0;
    sembuf up{1, 1, SEM_UNDO};
    long message[2] = {1};
    TRY_TWICE((id = semget(IPC_PRIVATE, 2, 0600)) >= 0);
    TRY_TWICE(semop(id, &up, 1) == 0);
    TRY_TWICE((id = msgget(IPC_PRIVATE, 0600)) >= 0);
    TRY_TWICE(msgsnd(id, message, 1, 0) == 0);
    TRY_TWICE((id = shmget(IPC_PRIVATE, 1, 0600)) >= 0);
    TRY_TWICE(shmat(id, nullptr, 0) != MAP_FAILED);
    TRY_TWICE((id = mq_open("/queue", O_CREAT | O_RDWR, 0600, nullptr)) >= 0);
    TRY_TWICE(mq_send(id, "", 1, 0) == 0);
}

void* map(int flags) {
    void* place = nullptr;
    TRY_TWICE((place = mmap(nullptr, 64, PROT_READ | PROT_WRITE, flags, file, 0)) != MAP_FAILED);
    return place;
}

bool runs_again() {
    int status = -1;
    const pid_t child = fork();
    if (child == 0) _exit(execl("/proc/self/exe", "again", "", nullptr));
    return child > 0 && wait(&status) == child && status == 7 << 8;
}

}  // namespace

int main(int argc, char**) {
    if (argc == 2) return 7;
    use_files();
    use_system_v();
    map(MAP_PRIVATE);
    *static_cast<char*>(map(MAP_SHARED)) = 1;
    auto* shared = static_cast<sem_t*>(map(MAP_SHARED | MAP_ANONYMOUS));
    sem_t own;
    TRY_TWICE(sem_init(shared, 1, 1) == 0);
    TRY_TWICE(sem_init(&own, 0, 1) == 0);

    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, nullptr);
    for (int i = 0; i < 8; ++i) TRY_TWICE(sigqueue(getpid(), SIGRTMIN, {}) == 0);
    TRY_TWICE(runs_again());
    puts("done");
}
