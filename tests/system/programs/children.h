/* What the cases about processes and signals share. */
#ifndef CHILDREN_H
#define CHILDREN_H

#include "cases.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>

enum { page = 4096, writable = PROT_READ | PROT_WRITE };

static inline pid_t fork_flushed(void) {
    fflush(NULL);
    const pid_t pid = fork();
    REQUIRE(pid >= 0);
    return pid;
}

static inline int is_zero(pid_t pid) {
    return pid == 0;
}

/* `CHILD(pid) { ... }` runs the block in a new process, which then exits with 0. */
#define CHILD(pid)                    \
    const pid_t pid = fork_flushed(); \
    for (; is_zero(pid); _exit(0))

static inline int status_of(pid_t child) {
    int status = -1;
    pid_t got;
    do got = waitpid(child, &status, 0);
    while (got < 0 && errno == EINTR);
    EXPECT(got, child);
    return status;
}
#define REAP(child) EXPECT(status_of(child), 0)

static inline void* shared_memory(size_t size) {
    void* memory = mmap(NULL, size, writable, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    REQUIRE(memory != MAP_FAILED);
    return memory;
}

/* One that other processes can use too, starting at 0. */
static inline sem_t* new_gate(void) {
    sem_t* gate = (sem_t*)shared_memory(sizeof *gate);
    OK(sem_init(gate, 1, 0));
    return gate;
}

static inline void pass(sem_t* gate) {
    while (sem_wait(gate) != 0) EXPECT(errno, EINTR);
}

/* Other runs on the same Linux have other names. */
static inline const char* own_name(void) {
    static char name[40];
    if (!name[0]) snprintf(name, sizeof name, "/baton-test-%d", getpid());
    return name;
}

static inline const sigset_t* only(int signal_number) {
    static __thread sigset_t set;
    sigemptyset(&set);
    if (signal_number) sigaddset(&set, signal_number);
    return &set;
}

static inline void block(int signal_number) {
    OK(pthread_sigmask(SIG_BLOCK, only(signal_number), NULL));
}

static inline void unblock(int signal_number) {
    OK(pthread_sigmask(SIG_UNBLOCK, only(signal_number), NULL));
}

static inline int is_blocked(int signal_number) {
    sigset_t set;
    OK(pthread_sigmask(SIG_BLOCK, NULL, &set));
    return sigismember(&set, signal_number);
}

static inline int is_pending(int signal_number) {
    sigset_t set;
    OK(sigpending(&set));
    return sigismember(&set, signal_number);
}

typedef void signal_handler(int, siginfo_t*, void*);

static inline void handle(int signal_number, signal_handler* handler, int flags) {
    struct sigaction action;
    memset(&action, 0, sizeof action);
    action.sa_sigaction = handler;
    action.sa_flags = flags | SA_SIGINFO;
    OK(sigaction(signal_number, &action, NULL));
}

static volatile sig_atomic_t caught;
static volatile siginfo_t last_caught;

static inline void count(int signal_number, siginfo_t* info, void* context) {
    memcpy((void*)&last_caught, info, sizeof *info);
    caught = caught + 1;
}

/* Each case gets a process of its own, so that it leaves no handler, mask or descriptor behind. */
static inline int run_apart(const struct test_case* cases, int total, const char* wanted) {
    int failed = 0;
    for (int i = 0; i < total; ++i) {
        if (wanted && strcmp(wanted, cases[i].name) != 0) continue;
        CHILD(child) {
            cases[i].run();
        }
        const int status = status_of(child);
        printf(status ? "%s ended with %#x\n" : "%s\n", cases[i].name, status);
        failed |= status != 0;
    }
    return failed;
}

#define MAIN_APART(...)                                                   \
    int main(int argc, char** argv) {                                     \
        static const struct test_case cases[] = {__VA_ARGS__};            \
        return run_apart(cases, COUNT(cases), argc > 1 ? argv[1] : NULL); \
    }

#endif
