// usage: unix_limits NAME
//
// As limits.cpp, for forked processes, files, pipes, System V's objects and signals.
#include <fcntl.h>
#include <mqueue.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/msg.h>
#include <sys/sem.h>
#include <sys/shm.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "exhaust.h"

namespace {

int error_of(long result) {
    return result < 0 ? errno : 0;
}

void keep(u32) {}

const char* name_for(const char* start, u32 number) {
    static char name[32];
    snprintf(name, sizeof name, "%s%u", start, number);
    return name;
}

void close_the_rest() {
    for (u32 file = 3; file < abi::max_descriptors; ++file) close(file);
}

void processes() {
    const auto make_zombie = [](u32) {
        const pid_t child = fork();
        if (child == 0) _exit(0);
        return error_of(child);
    };
    exhaust(make_zombie, [](u32) { EXPECT(wait(nullptr) > 0); });
}

void descriptors() {
    exhaust([](u32) { return error_of(dup(0)); }, [](u32 i) { EXPECT(close(3 + i) == 0); });
}

/// For more than one process can have open: children keep them for us.
void hoard(int (*open_one)()) {
    pid_t keepers[64];
    u32 count = 0;
    const auto take = [&](u32 i) {
        if (i % 1000 == 999) {
            if ((keepers[count] = fork()) == 0) _exit(sleep(100'000));
            EXPECT(keepers[count++] > 0);
            close_the_rest();
        }
        return error_of(open_one());
    };
    exhaust(take, keep);
    close_the_rest();
    while (count-- > 0) EXPECT(kill(keepers[count], SIGKILL) == 0 && wait(nullptr) > 0);
}

int open_null() {
    return open("/dev/null", O_RDONLY);
}

int open_pipe() {
    int ends[2];
    return pipe(ends) < 0 ? -1 : close(ends[1]);
}

void files() {
    exhaust([](u32 i) { return error_of(mknod(name_for("/tmp/", i), S_IFREG | 0600, 0)); },
            [](u32 i) { EXPECT(unlink(name_for("/tmp/", i)) == 0); });
}

void file_size() {
    const int file = creat("/tmp/big", 0600);
    exhaust([&](u32 i) { return error_of(pwrite(file, "x", 1, i)); }, keep, abi::max_file_size - 2);
}

void file_locks() {
    const int file = creat("/tmp/locked", 0600);
    const auto set = [&](short type, u32 i) {
        const struct flock range{type, SEEK_SET, 2 * i, 1, 0};
        return error_of(fcntl(file, F_SETLK, &range));
    };
    exhaust([&](u32 i) { return set(F_WRLCK, i); }, keep);
    close(file);
}

void shared_memories() {
    constexpr u64 start = 0x2000'0000'0000, page = 4096;
    const auto map = [](u32 i) {
        return error_of(
            reinterpret_cast<long>(mmap(reinterpret_cast<void*>(start + i * page), page, PROT_READ,
                                        MAP_SHARED | MAP_ANONYMOUS | MAP_FIXED, -1, 0)));
    };
    exhaust(map, keep);
    EXPECT(munmap(reinterpret_cast<void*>(start), abi::max_shared_memories * page) == 0);
}

int ids[abi::max_ipc_objects + 1];

void semaphore_sets() {
    exhaust([](u32 i) { return error_of(ids[i] = semget(IPC_PRIVATE, 1, 0600)); },
            [](u32 i) { EXPECT(semctl(ids[i], 0, IPC_RMID) == 0); });
}

void message_queues() {
    exhaust([](u32 i) { return error_of(ids[i] = msgget(IPC_PRIVATE, 0600)); },
            [](u32 i) { EXPECT(msgctl(ids[i], IPC_RMID, nullptr) == 0); });
}

void segments() {
    exhaust([](u32 i) { return error_of(ids[i] = shmget(IPC_PRIVATE, 1, 0600)); },
            [](u32 i) { EXPECT(shmctl(ids[i], IPC_RMID, nullptr) == 0); });
}

int make_queue(u32 number, long longest) {
    const mq_attr sizes{0, 1, longest, 0, {}};
    const mqd_t queue = mq_open(name_for("/", number), O_CREAT | O_RDWR, 0600, &sizes);
    return error_of(queue < 0 ? queue : mq_close(queue));
}

void posix_queues() {
    exhaust([](u32 i) { return make_queue(i, 1); },
            [](u32 i) { EXPECT(mq_unlink(name_for("/", i)) == 0); });
}

void queue_bytes() {
    const auto take = [](u32 i) {
        const int error = make_queue(0, i + 1);
        return error ? error : mq_unlink("/0");
    };
    exhaust(take, keep, abi::max_queue_bytes - 2);
}

void set_size() {
    const auto take = [](u32 i) {
        const int set = semget(IPC_PRIVATE, i + 1, 0600);
        return error_of(set < 0 ? set : semctl(set, 0, IPC_RMID));
    };
    exhaust(take, keep, abi::max_set_size - 2);
}

void queued_signals() {
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGRTMIN);
    sigprocmask(SIG_BLOCK, &set, nullptr);
    exhaust([](u32 i) { return error_of(sigqueue(getpid(), SIGRTMIN, {static_cast<int>(i)})); },
            [&](u32 i) {
                siginfo_t info;
                EXPECT(sigwaitinfo(&set, &info) == SIGRTMIN && info.si_int == static_cast<int>(i));
            });
}

void path() {
    const auto take = [](u32 i) {
        char slashes[2 * abi::max_path] = {};
        memset(slashes, '/', i + 1);
        return error_of(access(slashes, F_OK));
    };
    exhaust(take, keep, abi::max_path - 3);
}

/// Counts the bytes of one argument, with its final zero.
void arguments() {
    const auto take = [](u32 i) {
        static char text[2 * abi::max_arguments];
        char* const words[] = {text, nullptr};
        memset(text, 'x', i);
        text[i] = 0;
        if (fork() == 0) _exit(error_of(execve("/proc/self/exe", words, words + 1)));
        int status = 0;
        EXPECT(wait(&status) > 0 && WIFEXITED(status));
        return WEXITSTATUS(status);
    };
    exhaust(take, keep, abi::max_arguments - 2);
}

const struct {
    const char* name;
    void (*reach)();
} limits[] = {
    {"processes", processes},
    {"descriptors", descriptors},
    {"open-files", [] { hoard(open_null); }},
    {"pipes", [] { hoard(open_pipe); }},
    {"files", files},
    {"file-size", file_size},
    {"file-locks", file_locks},
    {"shared-memories", shared_memories},
    {"semaphore-sets", semaphore_sets},
    {"message-queues", message_queues},
    {"segments", segments},
    {"posix-queues", posix_queues},
    {"queue-bytes", queue_bytes},
    {"set-size", set_size},
    {"queued-signals", queued_signals},
    {"path", path},
    {"arguments", arguments},
};

}  // namespace

int main(int argc, char** argv) {
    if (argc == 1) return 0;  // `arguments` has started us
    for (const auto& limit : limits)
        for (int round = 0; round < 2 && strcmp(limit.name, argv[1]) == 0; ++round) limit.reach();
}
