// usage: floods NAME
//
// Programs that take all that they can get, or leave the kernel to clean up after them.
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/msg.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <ucontext.h>

#include <atomic>

#include "noise.h"

namespace {

char block[1 << 16];

template <typename Body>
pid_t in_child(Body body) {
    const pid_t child = fork();
    EXPECT(child >= 0);
    if (child > 0) return child;
    body();
    _exit(0);
}

int wait_for(pid_t child) {
    int status = -1;
    while (waitpid(child, &status, 0) < 0) EXPECT(errno == EINTR);
    return status;
}

void say_error() {
    puts(strerrorname_np(errno));
}

void fork_bomb() {
    while (true) fork();
}

/// Whoever is refused first ends them all, which must work with no memory to spare.
void fork_bomb_that_gives_up() {
    while (fork() >= 0) continue;
    kill(0, SIGKILL);
}

void one_file() {
    const int file = creat("/tmp/endless", 0600);
    while (write(file, block, sizeof block) > 0) continue;
    say_error();
}

template <size_t Size>
void many_files() {
    for (u32 number = 0;; ++number) {
        char name[32];
        snprintf(name, sizeof name, "/tmp/%u", number);
        const int file = creat(name, 0600);
        if (file < 0 || write(file, block, Size) < 0) return say_error();
        close(file);
    }
}

void deep_folders() {
    while (mkdir("deeper", 0700) == 0) EXPECT(chdir("deeper") == 0);
    say_error();
}

void messages() {
    struct {
        long type = 1;
        char text[8000];
    } static message;
    while (true) {
        const int queue = msgget(IPC_PRIVATE, 0600);
        if (queue < 0) return say_error();
        while (msgsnd(queue, &message, sizeof message.text, IPC_NOWAIT) == 0) continue;
        if (errno != EAGAIN) return say_error();
    }
}

void pipes() {
    for (int ends[2]; pipe(ends) == 0;) EXPECT(write(ends[1], block, sizeof block) > 0);
    say_error();
}

/// Senders flood a process, and stop it now and then.
void signal_storm() {
    static std::atomic<u32> handled;
    const struct sigaction action{{[](int) { ++handled; }}, {}, 0, nullptr};
    for (const int signal : {SIGUSR1, SIGALRM, SIGCHLD, SIGRTMIN})
        sigaction(signal, &action, nullptr);
    const itimerval always{{0, 1}, {0, 1}};
    setitimer(ITIMER_REAL, &always, nullptr);
    const pid_t target = getpid();
    pid_t senders[4];
    for (pid_t& sender : senders) {
        sender = in_child([&] {
            for (int i = 0; i < 5000; ++i) {
                kill(target, i % 64 ? SIGUSR1 : i % 128 ? SIGSTOP : SIGCONT);
                EXPECT(sigqueue(target, SIGRTMIN, {}) == 0 || errno == EAGAIN);
            }
            kill(target, SIGCONT);
        });
    }
    for (const pid_t sender : senders) EXPECT(wait_for(sender) == 0);
    EXPECT(handled >= abi::max_queued_signals);
    puts("calm");
}

/// Each handler sends its own signal again before it can return.
void endless_handlers() {
    const struct sigaction action{{[](int signal) { raise(signal); }}, {}, SA_NODEFER, nullptr};
    sigaction(SIGUSR1, &action, nullptr);
    raise(SIGUSR1);
}

Dice dice{1};

/// Spoils all that a handler can return with and still be back where it was.
void forge_harmlessly(int, siginfo_t*, void* saved) {
    auto& context = *static_cast<ucontext_t*>(saved);
    context.uc_mcontext.gregs[REG_EFL] = dice.next();
    context.uc_mcontext.gregs[REG_CSGSFS] = dice.one_in(2) ? 8 : dice.next();
    context.uc_flags = dice.next();
    auto* floats = reinterpret_cast<u64*>(context.uc_mcontext.fpregs);
    for (u32 i = 0; i < (512 + 64) / sizeof(u64); ++i)
        if (dice.one_in(4)) floats[i] = dice.next();
}

void forged_frames() {
    constexpr u64 interrupts_on = 1 << 9, privileged = 0x1f'7300;  // with the trap flag and IOPL
    struct sigaction action{};
    action.sa_flags = SA_SIGINFO;
    action.sa_sigaction = forge_harmlessly;
    sigaction(SIGUSR1, &action, nullptr);
    const u64 self = getpid();
    for (int i = 0; i < 2000; ++i) {
        u64 flags = SYS_kill, segment = 0;
        asm volatile(
            "syscall; sub $128, %%rsp; pushf; pop %0; add $128, %%rsp; mov %%cs, %1; cld; fninit"
            : "+a"(flags), "=&r"(segment)
            : "D"(self), "S"(SIGUSR1)
            : "rcx", "r11", "memory", "xmm0", "xmm1", "xmm2", "xmm3");
        EXPECT((flags & privileged) == interrupts_on && segment % 4 == 3);
        sched_yield();  // the kernel saves what it has restored
    }

    static u32 field;
    static u64 value;
    action.sa_sigaction = [](int, siginfo_t*, void* saved) {
        mcontext_t& registers = static_cast<ucontext_t*>(saved)->uc_mcontext;
        if (field < 2) registers.gregs[field ? REG_RSP : REG_RIP] = value;
        if (field == 2) registers.fpregs = reinterpret_cast<fpregset_t>(value);
    };
    sigaction(SIGUSR1, &action, nullptr);
    for (field = 0; field < 6; ++field) {
        for (const u64 edge : edges) {
            const int status = wait_for(in_child([&] {
                value = edge;
                const stack_t stack{reinterpret_cast<void*>(edge), 0, 1 << 16};
                if (field == 3) action.sa_handler = reinterpret_cast<sighandler_t>(edge);
                if (field == 4) action.sa_flags |= SA_ONSTACK, sigaltstack(&stack, nullptr);
                if (field == 5)
                    asm volatile("mov %0, %%rsp; syscall" ::"r"(edge), "a"(SYS_rt_sigreturn));
                sigaction(SIGUSR1, &action, nullptr);
                raise(SIGUSR1);
            }));
            EXPECT(WIFSIGNALED(status) && WTERMSIG(status) == SIGSEGV);
        }
    }
    puts("calm");
}

/// Ends while it claims to hold a lock in shared memory that does not exist.
void forged_shared_lock() {
    static abi::HeldLock forged{abi::shared_key(99, 0), 0, abi::LockMode::read, false, false, 0};
    static abi::ThreadBlock told{};
    told.held = &forged;
    told.held_count = 1;
    EXPECT(mmap(nullptr, page, PROT_READ, MAP_SHARED | MAP_ANONYMOUS, -1, 0) != MAP_FAILED);
    puts("calm");
    fflush(stdout);
    raw(abi::Call::hello, address_of(&told) - pthread_self());
    raw(SYS_exit_group, 0);
}

/// A record lock that is granted after its descriptor was closed must not stay.
void lock_after_close() {
    static const struct flock all{F_WRLCK, SEEK_SET, 0, 0, 0};
    static const int file = creat("/tmp/locked", 0600);
    int ends[2];
    EXPECT(pipe(ends) == 0 && fcntl(file, F_SETLK, &all) == 0);
    const pid_t child = in_child([&] {
        set_priority(1);
        const pthread_t waiter = start_thread([](void*) -> void* {
            EXPECT(fcntl(file, F_SETLKW, &all) < 0 && errno == EBADF);
            return nullptr;
        });
        set_priority(0);  // on one CPU the waiter is now asleep
        close(file);
        EXPECT(write(ends[1], "", 1) == 1);
        join(waiter);
    });
    EXPECT(read(ends[0], block, 1) == 1);
    close(file);
    EXPECT(wait_for(child) == 0 && fcntl(creat("/tmp/locked", 0600), F_SETLK, &all) == 0);
    puts("calm");
}

/// A process is killed between taking a robust mutex and listing it, with and without a waiter.
void unlisted_robust_mutex() {
    auto* mutex = static_cast<pthread_mutex_t*>(
        mmap(nullptr, page, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0));
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    EXPECT(pthread_mutex_init(mutex, &attributes) == 0);
    for (const bool has_waiter : {false, true}) {
        const pid_t child = in_child([&] {
            EXPECT(raw(Call::lock, address_of(mutex), 0, abi::never) == 0);
            while (has_waiter &&
                   !(*reinterpret_cast<volatile u64*>(mutex) & abi::word::call_kernel))
                sched_yield();
            raise(SIGKILL);
        });
        if (!has_waiter) wait_for(child);
        while (has_waiter && !(*reinterpret_cast<volatile u64*>(mutex) & abi::word::writer))
            sched_yield();
        EXPECT(pthread_mutex_lock(mutex) == EOWNERDEAD && pthread_mutex_consistent(mutex) == 0);
        EXPECT(pthread_mutex_unlock(mutex) == 0);
    }
    puts("calm");
}

/// A signal with no effect is pending, and only the call's own mask lets it through.
void harmless_signal_in_a_wait() {
    sigset_t none, child;
    sigemptyset(&none);
    sigemptyset(&child);
    sigaddset(&child, SIGCHLD);
    sigprocmask(SIG_BLOCK, &child, nullptr);
    raise(SIGCHLD);
    const timespec moment{0, 1000};
    EXPECT(pselect(0, nullptr, nullptr, nullptr, &moment, &none) == 0);
    puts("calm");
}

/// One call must not keep the kernel for as long as it takes to make gigabytes.
void endless_device() {
    static char room[4 << 20];
    static iovec parts[1024];
    for (iovec& part : parts) part = {room, sizeof room};
    const ssize_t size = readv(open("/dev/zero", O_RDONLY), parts, 1024);
    EXPECT(size > 0 && size <= 32 << 20);
    puts("calm");
}

const struct {
    const char* name;
    void (*run)();
} floods[] = {
    {"fork-bomb", fork_bomb},
    {"fork-bomb-that-gives-up", fork_bomb_that_gives_up},
    {"one-file", one_file},
    {"empty-files", many_files<0>},
    {"full-files", many_files<sizeof block>},
    {"deep-folders", deep_folders},
    {"messages", messages},
    {"pipes", pipes},
    {"signal-storm", signal_storm},
    {"endless-handlers", endless_handlers},
    {"forged-frames", forged_frames},
    {"forged-shared-lock", forged_shared_lock},
    {"lock-after-close", lock_after_close},
    {"harmless-signal", harmless_signal_in_a_wait},
    {"unlisted-mutex", unlisted_robust_mutex},
    {"endless-device", endless_device},
};

}  // namespace

int main(int argc, char** argv) {
    EXPECT(argc == 2);
    for (const auto& flood : floods)
        if (strcmp(flood.name, argv[1]) == 0) flood.run();
}
