// usage: family SEED VISITS RINGS
//
// A mix of forked processes. They take the gates in one order, so they cannot deadlock, while they
// signal each other, stream bytes to children and kill children that hold gates. With RINGS=1 they
// end in a ring, in which each holds one gate and wants the next.
#include <sched.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/shm.h>
#include <sys/time.h>
#include <sys/wait.h>

#include <atomic>
#include <new>

#include "family_gates.h"

namespace {

constexpr u32 max_workers = 6, rooms = FamilyGates::kinds;

struct Shared {
    FamilyGates gates;
    pthread_barrier_t meeting;
    std::atomic<pid_t> workers[max_workers] = {};
    std::atomic<u32> inside[rooms] = {};
    u64 visits[rooms] = {};  // only the gate guards these
    std::atomic<u64> all_visits{0}, signals_sent{0}, signals_handled{0};
}* shared;

u32 worker_count;
Dice dice{0};

void meet() {
    pthread_barrier_wait(&shared->meeting);
}

int wait_for(pid_t child, int options = 0) {
    int status = -1;
    PERSIST(waitpid(child, &status, options));
    return status;
}

void send_a_signal() {
    const pid_t target = shared->workers[dice.below(worker_count)];
    if (sigqueue(target, SIGRTMIN, {}) == 0)
        ++shared->signals_sent;
    else
        EXPECT(errno == EAGAIN);
}

void visit(u32 first_room) {
    const u32 room = first_room + dice.below(rooms - first_room);
    shared->gates.take(room);
    EXPECT(++shared->inside[room] == 1);
    const u64 visits = shared->visits[room];
    if (dice.one_in(8)) sched_yield();
    if (dice.one_in(8)) send_a_signal();
    if (room + 1 < rooms && !dice.one_in(3)) visit(room + 1);
    shared->visits[room] = visits + 1;
    ++shared->all_visits;
    --shared->inside[room];
    shared->gates.give(room);
}

/// It dies holding or waiting for a gate that the kernel opens again.
void kill_a_child() {
    const u32 kind = dice.below(FamilyGates::rwlock);
    const pid_t child = fork();
    EXPECT(child >= 0);
    if (child == 0) {
        FamilyGates::open_own_file();
        shared->gates.take(kind);
        _exit(sleep(100'000));
    }
    usleep(dice.below(2000));
    if (dice.one_in(3)) {
        EXPECT(kill(child, SIGSTOP) == 0 && WIFSTOPPED(wait_for(child, WUNTRACED)));
        if (dice.one_in(2)) EXPECT(kill(child, SIGCONT) == 0);
    }
    EXPECT(kill(child, SIGKILL) == 0 && wait_for(child) == SIGKILL);
}

/// More than a pipe holds, in pieces of any size.
void stream_to_a_child() {
    static u8 bytes[100'000];
    const u32 size = dice.below(sizeof bytes), offset = dice.below(256);
    int ends[2];
    EXPECT(pipe(ends) == 0);
    const pid_t child = fork();
    EXPECT(child >= 0 && close(ends[child == 0]) == 0);
    if (child == 0) {
        u32 done = 0;
        while (const ssize_t got = read(ends[0], bytes, 1 + dice.below(9000)))
            for (ssize_t i = 0; i < got; ++i) EXPECT(bytes[i] == (done++ + offset) % 251);
        _exit(done != size);
    }
    for (u32 i = 0; i < size; ++i) bytes[i] = (i + offset) % 251;
    for (ssize_t done = 0, put = 0; done < size; done += put)
        PERSIST(put = write(ends[1], bytes + done, 1 + dice.below(size - done)));
    EXPECT(close(ends[1]) == 0 && wait_for(child) == 0);
}

void tick_every(long microseconds) {
    const itimerval beat{{0, microseconds}, {0, microseconds}};
    EXPECT(setitimer(ITIMER_REAL, &beat, nullptr) == 0);
}

void work(u32 index, u64 quota) {
    const int flags = dice.one_in(2) ? SA_RESTART : 0;
    const struct sigaction count{{[](int) { ++shared->signals_handled; }}, {}, flags, nullptr};
    const struct sigaction disturb{{[](int) {}}, {}, flags, nullptr};
    sigaction(SIGRTMIN, &count, nullptr);
    sigaction(SIGALRM, &disturb, nullptr);
    sigaction(SIGCHLD, &disturb, nullptr);
    FamilyGates::open_own_file();
    shared->workers[index] = getpid();
    meet();
    tick_every(dice.below(2) * 3000);
    while (shared->all_visits < quota) {
        visit(0);
        if (dice.one_in(150)) (dice.one_in(3) ? stream_to_a_child : kill_a_child)();
    }
    tick_every(0);
    meet();
}

Shared* share() {
    void* place = dice.one_in(2) ? shmat(shmget(IPC_PRIVATE, sizeof(Shared), 0600), nullptr, 0)
                                 : mmap(nullptr, sizeof(Shared), PROT_READ | PROT_WRITE,
                                        MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    EXPECT(place != MAP_FAILED);
    auto* made = new (place) Shared;
    pthread_barrierattr_t attributes;
    pthread_barrierattr_init(&attributes);
    pthread_barrierattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    EXPECT(pthread_barrier_init(&made->meeting, &attributes, worker_count) == 0);
    return made;
}

template <typename Body>
void in_each_worker(Body body) {
    for (u32 index = 0; index < worker_count; ++index) {
        const u64 seed = dice.next();
        const pid_t child = fork();
        EXPECT(child >= 0);
        if (child > 0) continue;
        dice = {seed};
        body(index);
        _exit(0);
    }
    for (u32 index = 0; index < worker_count; ++index) EXPECT(wait_for(-1) == 0);
}

}  // namespace

int main(int argc, char** argv) {
    EXPECT(argc == 4);
    dice = {strtoull(argv[1], nullptr, 10)};
    worker_count = 2 + dice.below(max_workers - 1);
    shared = share();
    in_each_worker([&](u32 index) { work(index, strtoull(argv[2], nullptr, 10)); });

    u64 visits = 0;
    for (const u64 count : shared->visits) visits += count;
    EXPECT(visits == shared->all_visits && shared->signals_sent == shared->signals_handled);
    printf("operations %lu\nworkers %u\n", 2 * visits + shared->signals_sent, worker_count);

    if (atoi(argv[3]) == 0) return 0;
    const u32 first = dice.below(rooms);
    in_each_worker([&](u32 index) {
        FamilyGates::open_own_file();
        shared->gates.take((first + index) % rooms);
        meet();
        shared->gates.take((first + (index + 1) % worker_count) % rooms);
    });
}
