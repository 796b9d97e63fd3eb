// The calls that may block, and those that make an object. Through us they have a line for reports
// and traces, and can be cancelled.
//
// They are weak definitions, not wrappers, because programs have functions called `wait` too.
#include "runtime/unix.h"

#include <fcntl.h>
#include <mqueue.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <string.h>
#include <sys/file.h>
#include <sys/msg.h>
#include <sys/select.h>
#include <sys/sem.h>
#include <sys/sendfile.h>
#include <sys/shm.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "runtime/checker.h"

namespace {

constexpr u64 size_of_set = 8;  // of signals, as the kernel has it

template <Cancels cancels = Cancels::here, typename... Values>
[[gnu::always_inline]] inline i64 make(Site site, u64 number, Values... values) {
    return with_errno(unix_call({number, {(u64)values...}}, site, cancels));
}

/// The C library hides from a program that its own `raise` goes to one thread.
i64 await_signal(const sigset_t* set, siginfo_t* info, const timespec* time, Site site) {
    const i64 signal = make(site, SYS_rt_sigtimedwait, set, info, time, size_of_set);
    if (signal > 0 && info && info->si_code == SI_TKILL) info->si_code = SI_USER;
    return signal;
}

/// The argument after the named ones. If the caller gave none, the kernel does not look at it.
u64 optional_argument(va_list rest) {
    const u64 value = va_arg(rest, u64);
    va_end(rest);
    return value;
}

}  // namespace

i64 unix_call(const abi::LinuxCall& what, Site site, Cancels cancels) {
    Request request{Call::linux_call, site, key_of(&what), 0, abi::never, what.number};
    if constexpr (checking) {
        const auto& [a, b, c, d, e, f] = what.arguments;
        if (is_version_1()) return checker::plain_call(what.number, a, b, c, d, e, f);
        checker::complete(request, what);
    }
    const DeferredCancel deferred;
    if (cancels == Cancels::here) test_cancel_at_once();
    const i64 result = cancels == Cancels::here ? cancellable_call(request) : waiting_call(request);
    if (is(result, Status::cancelled)) act_on_cancel();
    return is(result, Status::timed_out) ? abi::result_of_timeout(what.number) : result;
}

extern "C" {

// stdio reaches the kernel through __read and __write, so printf and scanf are cancellation points.

ssize_t __wrap___read(int file, void* bytes, size_t size) {
    if (file == 0) before_reading_input();
    if constexpr (checking) {
        test_cancel_at_once();
        if (checker::console_of(file) == 0) return with_errno(checker::read_input(bytes, size));
    }
    return make(direct_caller(), SYS_read, file, bytes, size);
}

ssize_t __wrap___write(int file, const void* bytes, size_t size) {
    if constexpr (checking) {
        const DeferredCancel deferred;
        test_cancel_at_once();
        if (const int stream = checker::console_of(file); stream > 0)
            return with_errno(checker::write_output(stream, bytes, size));
    }
    return make(direct_caller(), SYS_write, file, bytes, size);
}

[[gnu::alias("__wrap___read")]] ssize_t __wrap_read(int file, void* bytes, size_t size);
[[gnu::alias("__wrap___write")]] ssize_t __wrap_write(int file, const void* bytes, size_t size);

#define WEAK [[gnu::weak]]

// fopen and lockf reach the kernel through these two.
int __wrap___open(const char* path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    const u64 mode = optional_argument(rest);
    return make(caller(), SYS_openat, AT_FDCWD, path, flags, flags & O_CREAT ? mode : 0);
}

int __wrap___fcntl(int file, int command, ...) {
    va_list rest;
    va_start(rest, command);
    const u64 argument = optional_argument(rest);
    return command == F_SETLKW ? make(caller(), SYS_fcntl, file, command, argument)
                               : with_errno(linux_call(SYS_fcntl, file, command, argument));
}

[[gnu::alias("__wrap___fcntl")]] int __wrap___fcntl64(int, int, ...);
[[gnu::weak, gnu::alias("__wrap___open")]] int open(const char*, int, ...);
[[gnu::weak, gnu::alias("__wrap___open")]] int open64(const char*, int, ...);
[[gnu::weak, gnu::alias("__wrap___fcntl")]] int fcntl(int, int, ...);
[[gnu::weak, gnu::alias("__wrap___fcntl")]] int fcntl64(int, int, ...);

WEAK ssize_t readv(int file, const iovec* parts, int count) {
    return make(caller(), SYS_readv, file, parts, count);
}

WEAK ssize_t writev(int file, const iovec* parts, int count) {
    if constexpr (checking)
        if (checker::console_of(file) > 0)
            return with_errno(linux_call(SYS_writev, file, key_of(parts), count));
    return make(caller(), SYS_writev, file, parts, count);
}

/// For std::filesystem::copy_file. The bytes pass through here, a piece at a time.
WEAK ssize_t sendfile(int to, int from, off_t* offset, size_t size) noexcept {
    char piece[1024];
    const off_t start = offset ? *offset : linux_call(SYS_lseek, from, 0, SEEK_CUR);
    ssize_t done = 0, moved = 1;
    while (static_cast<size_t>(done) < size && moved > 0) {
        const size_t wanted = size - done < sizeof piece ? size - done : sizeof piece;
        moved = make<Cancels::never>(caller(), SYS_pread64, from, piece, wanted, start + done);
        if (moved > 0) moved = __wrap___write(to, piece, moved);
        if (moved > 0) done += moved;
    }
    if (offset)
        *offset += done;
    else
        linux_call(SYS_lseek, from, start + done, SEEK_SET);
    return done > 0 || moved >= 0 ? done : -1;
}

WEAK int ppoll(pollfd* files, nfds_t count, const timespec* time, const sigset_t* mask) {
    return make(caller(), SYS_ppoll, files, count, time, mask, size_of_set);
}

WEAK int pselect(int count, fd_set* reads, fd_set* writes, fd_set* errors, const timespec* time,
                 const sigset_t* mask) {
    timespec left = time ? *time : timespec{};  // the kernel writes to it
    const u64 mask_and_size[] = {key_of(mask), size_of_set};
    return make(caller(), SYS_pselect6, count, reads, writes, errors, time ? &left : nullptr,
                &mask_and_size[0]);
}

WEAK int pipe(int ends[2]) noexcept {
    return make<Cancels::never>(caller(), SYS_pipe, ends);
}

WEAK int pipe2(int ends[2], int flags) noexcept {
    return make<Cancels::never>(caller(), SYS_pipe2, ends, flags);
}

WEAK int flock(int file, int how) noexcept {
    return make<Cancels::never>(caller(), SYS_flock, file, how);
}

WEAK pid_t wait(int* status) {
    return make(caller(), SYS_wait4, -1, status);
}

WEAK pid_t waitpid(pid_t pid, int* status, int options) {
    return make(caller(), SYS_wait4, pid, status, options);
}

WEAK pid_t wait3(int* status, int options, rusage* usage) noexcept {
    return make(caller(), SYS_wait4, -1, status, options, usage);
}

WEAK pid_t wait4(pid_t pid, int* status, int options, rusage* usage) noexcept {
    return make(caller(), SYS_wait4, pid, status, options, usage);
}

WEAK int waitid(idtype_t type, id_t id, siginfo_t* info, int options) {
    return make(caller(), SYS_waitid, type, id, info, options);
}

WEAK int sigsuspend(const sigset_t* mask) {
    return make(caller(), SYS_rt_sigsuspend, mask, size_of_set);
}

/// For sigpause.
[[gnu::alias("sigsuspend"), gnu::nonnull]] int __wrap___sigsuspend(const sigset_t* mask);

WEAK int sigtimedwait(const sigset_t* set, siginfo_t* info, const timespec* time) {
    return await_signal(set, info, time, caller());
}

WEAK int sigwaitinfo(const sigset_t* set, siginfo_t* info) {
    return await_signal(set, info, nullptr, caller());
}

WEAK int sigwait(const sigset_t* set, int* signal) {
    const Site site = caller();
    i64 result = -EINTR;
    while (result == -EINTR)
        result = unix_call({SYS_rt_sigtimedwait, {key_of(set), 0, 0, size_of_set}}, site);
    if (result > 0) *signal = static_cast<int>(result);
    return error_of(result);
}

WEAK int semget(key_t key, int size, int flags) noexcept {
    return make<Cancels::never>(caller(), SYS_semget, key, size, flags);
}

WEAK int semop(int set, sembuf* operations, size_t count) noexcept {
    return make<Cancels::never>(caller(), SYS_semop, set, operations, count);
}

WEAK int semtimedop(int set, sembuf* operations, size_t count, const timespec* time) noexcept {
    return make<Cancels::never>(caller(), SYS_semtimedop, set, operations, count, time);
}

WEAK int msgget(key_t key, int flags) noexcept {
    return make<Cancels::never>(caller(), SYS_msgget, key, flags);
}

WEAK int msgsnd(int queue, const void* message, size_t size, int flags) {
    return make(caller(), SYS_msgsnd, queue, message, size, flags);
}

WEAK ssize_t msgrcv(int queue, void* message, size_t room, long type, int flags) {
    return make(caller(), SYS_msgrcv, queue, message, room, type, flags);
}

WEAK int mq_send(mqd_t queue, const char* message, size_t size, unsigned priority) {
    return make(caller(), SYS_mq_timedsend, queue, message, size, priority);
}

WEAK int mq_timedsend(mqd_t queue, const char* message, size_t size, unsigned priority,
                      const timespec* time) {
    return make(caller(), SYS_mq_timedsend, queue, message, size, priority, time);
}

WEAK ssize_t mq_receive(mqd_t queue, char* message, size_t room, unsigned* priority) {
    return make(caller(), SYS_mq_timedreceive, queue, message, room, priority);
}

WEAK ssize_t mq_timedreceive(mqd_t queue, char* message, size_t room, unsigned* priority,
                             const timespec* time) {
    return make(caller(), SYS_mq_timedreceive, queue, message, room, priority, time);
}

/// Programs name any file that every Linux has, only to get a key.
WEAK key_t ftok(const char* path, int project) noexcept {
    static constexpr const char* everywhere[] = {"/bin", "/usr", "/etc", "/home",
                                                 "/dev", "..",   "/proc"};
    struct stat facts{};
    bool exists = stat(path, &facts) == 0;
    for (const char* start : everywhere) {
        if (exists || strncmp(path, start, strlen(start)) != 0) continue;
        for (const char* at = path; *at; ++at) facts.st_ino = facts.st_ino * 31 + *at;
        exists = true;
    }
    if (!exists) return -1;
    return static_cast<key_t>((facts.st_ino & 0xffff) | (facts.st_dev & 0xff) << 16 |
                              (project & 0xffU) << 24);
}

}  // extern "C"
