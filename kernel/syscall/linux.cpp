// The Linux x86-64 calls that a static C or C++ program makes. The rest return ENOSYS.
#include <asm/unistd.h>  // for the numbers alone

#include "sched/control.h"
#include "sched/scheduler.h"
#include "syscall/syscall.h"

namespace {

constexpr u32 any_user = 1000;

/// The three standard files are all that there is, and they are like pipes.
Status if_open(u64 file, Status answer) {
    return static_cast<u32>(file) <= 2 ? answer : Status::bad_file;
}

Status fstat(const Arguments& call, u64 address) {
    constexpr u32 pipe_for_its_owner = 0010600;
    struct {
        u64 device = 0, inode = 0, links = 1;
        u32 mode = pipe_for_its_owner, user = any_user, group = any_user, padding = 0;
        u64 special_device = 0, size = 0, block_size = 8192, blocks_and_times[10] = {};
    } const answer;
    const Status status = if_open(call.a, Status::ok);
    return status == Status::ok ? call.put(address, answer) : status;
}

bool starts_with(const char* text, const char* start) {
    while (*start && *text == *start) ++text, ++start;
    return *start == 0;
}

/// The libraries look for time zones and the like by themselves, and can do without.
bool is_for_library(const char* path) {
    static constexpr const char* starts[] = {
        "/etc/localtime", "/usr/share/zoneinfo", "/usr/share/locale", "/usr/lib",      "/sys/",
        "/proc/sys/",     "/proc/stat",          "/proc/self/maps",   "/proc/self/exe"};
    for (const char* start : starts)
        if (starts_with(path, start)) return true;
    return false;
}

Result open(const Arguments& call, u64 number, u64 path_address) {
    char start[24] = {};
    static_cast<void>(call.get_text(path_address, {start, sizeof start - 1}));
    if (start[0] == 0)  // stdio asks about its standard files
        return number == __NR_newfstatat ? fstat(call, call.c) : Status::no_such_name;
    if (is_for_library(start)) return Status::no_such_name;
    return lacks(SchedGuard{}, number);
}

Result arch_prctl(const Arguments& call) {
    constexpr u64 set_fs = 0x1002;
    if (call.a != set_fs || call.b >= user_end) return Status::invalid;
    const SchedGuard guard;
    set_fs_base(call.thread.context.fs_base = call.b);
    return Status::ok;
}

constexpr u64 first_of_library = 32;  // the C library keeps two signals for its threads
constexpr u64 last_signal = 64, kill_and_stop = 1 << 8 | 1 << 18;

/// Installing a handler is harmless, since it never runs.
Result sigaction(const SchedGuard&, const Arguments& call) {
    u64 handler = 0;
    if (call.a == 0 || call.a > last_signal) return Status::invalid;
    if (call.b && (kill_and_stop >> (call.a - 1) & 1)) return Status::invalid;
    if (call.b && !call.space().read(&handler, call.b, sizeof handler)) return Status::bad_address;
    const u64 bit = u64{1} << (call.a - 1);
    if (call.b)
        call.process.handled_signals = (call.process.handled_signals & ~bit) | (handler ? bit : 0);
    constexpr u64 ignore = 1;
    if (control && handler > ignore && call.a < first_of_library) control->handles_signals = 1;
    const u64 default_action[4] = {};
    return call.put(call.c, default_action);
}

Result sigprocmask(const Arguments& call) {
    constexpr u64 block = 0, unblock = 1, replace = 2;
    const u64 before = call.thread.user.blocked_signals;
    if (u64 set = 0; call.b) {
        if (call.a > replace) return Status::invalid;
        if (!call.space().read(&set, call.b, sizeof set)) return Status::bad_address;
        const u64 after = call.a == block ? before | set : call.a == unblock ? before & ~set : set;
        call.thread.user.blocked_signals = after & ~kill_and_stop;
    }
    return call.put(call.c, before);
}

Result send_signal(const Arguments& call, u64 number, u64 signal) {
    constexpr u64 abort = 6, child = 17, go_on = 18, urgent = 23, window = 28;
    constexpr u64 first_stop = 19, last_stop = 22;  // these suspend a process
    if (signal > last_signal) return Status::invalid;
    if (call.a != call.process.id && call.a != 0) return Status::no_such_thread;
    const u64 needs_delivery = call.process.handled_signals | call.thread.user.blocked_signals;
    if (signal > 0 && signal != abort && (needs_delivery >> (signal - 1) & 1))
        return lacks(SchedGuard{}, number);
    if (signal >= first_stop && signal <= last_stop) return lacks(SchedGuard{}, number);
    if (signal == 0 || signal == child || signal == go_on || signal == urgent || signal == window)
        return Status::ok;  // by default these are ignored
    const SchedGuard guard;
    report_and_end(signal == abort ? Finding{"assertion", "abort"}
                                   : Finding{"crash", "signal", 0, signal});
    return Status::ok;
}

Result exit_group(const SchedGuard&, const Arguments& call) {
    if (call.thread.checker.is_conductor) shut_down();
    end_process(call.process, static_cast<u8>(call.a));
    return Status::ok;
}

}  // namespace

Status lacks(const SchedGuard&, u64 number) {
    note_missing_call(number);
    return Status::unsupported;
}

Result linux_call(u64 number, const Arguments& call) {
    constexpr u64 clone_thread = 0x10000;
    switch (number) {
    case __NR_read:
        if (call.a != 0) return Status::bad_file;
        return sys_read_input(SchedGuard{}, {call.b, call.c, 0, 0, 0, call.thread, call.process});
    case __NR_write: return sys_write(call);
    case __NR_writev: return sys_writev(call);
    case __NR_readlink:
    case __NR_open: return open(call, number, call.a);
    case __NR_readlinkat:
    case __NR_newfstatat:
    case __NR_openat: return open(call, number, call.b);
    case __NR_fstat: return fstat(call, call.b);
    case __NR_close: return if_open(call.a, Status::ok);
    case __NR_lseek: return if_open(call.a, Status::not_seekable);
    case __NR_ioctl: return if_open(call.a, Status::not_a_terminal);

    case __NR_mmap: return sys_mmap(SchedGuard{}, call);
    case __NR_munmap: return sys_munmap(SchedGuard{}, call);
    case __NR_mprotect: return sys_mprotect(SchedGuard{}, call);
    case __NR_madvise: return sys_madvise(SchedGuard{}, call);
    case __NR_brk: return sys_brk(SchedGuard{}, call);
    case __NR_mlock:
    case __NR_mlockall:
    case __NR_munlock:
    case __NR_munlockall:
    case __NR_msync: return Status::ok;  // no page ever leaves memory

    case __NR_arch_prctl: return arch_prctl(call);
    case __NR_clone:
        return call.a & clone_thread ? sys_clone(SchedGuard{}, call) : lacks(SchedGuard{}, number);
    case __NR_set_tid_address: call.thread.user.exit_word = call.a; return call.thread.id;
    case __NR_futex: return sys_futex(SchedGuard{}, call);
    case __NR_exit: return sys_exit(SchedGuard{}, call);
    case __NR_exit_group: return exit_group(SchedGuard{}, call);
    case __NR_sched_yield: return sys_yield(SchedGuard{}, call);
    case __NR_sched_setscheduler: return sys_sched_setscheduler(SchedGuard{}, call);
    case __NR_sched_setparam: return sys_sched_setparam(SchedGuard{}, call);
    case __NR_sched_getscheduler: return sys_sched_getscheduler(SchedGuard{}, call);
    case __NR_sched_getparam: return sys_sched_getparam(SchedGuard{}, call);
    case __NR_sched_rr_get_interval: return sys_sched_rr_get_interval(SchedGuard{}, call);
    case __NR_sched_get_priority_max: return priority_bound(call.a, true);
    case __NR_sched_get_priority_min: return priority_bound(call.a, false);
    case __NR_sched_setaffinity: return sys_sched_setaffinity(SchedGuard{}, call);
    case __NR_sched_getaffinity: return sys_sched_getaffinity(SchedGuard{}, call);

    case __NR_uname: return sys_uname(call);
    case __NR_sysinfo: return sys_sysinfo(call);
    case __NR_prlimit64: return sys_prlimit(SchedGuard{}, call);
    case __NR_getcpu: return sys_getcpu(call);
    case __NR_getrandom: return sys_getrandom(call);
    case __NR_getpgrp:
    case __NR_getpgid:
    case __NR_getsid: return first_process_id;
    case __NR_getpid: return call.process.id;
    case __NR_getppid: return call.process.parent;
    case __NR_gettid: return call.thread.id;
    case __NR_getgid:
    case __NR_getegid:
    case __NR_getuid:
    case __NR_geteuid: return u64{any_user};

    case __NR_clock_gettime: return sys_clock_gettime(call);
    case __NR_clock_getres: return sys_clock_getres(call);
    case __NR_gettimeofday: return sys_gettimeofday(call);
    case __NR_time: return sys_time(call);
    case __NR_clock_nanosleep: return sys_clock_nanosleep(SchedGuard{}, call);

    case __NR_rt_sigaction: return sigaction(SchedGuard{}, call);
    case __NR_rt_sigprocmask: return sigprocmask(call);
    case __NR_kill: return send_signal(call, number, call.b);
    case __NR_tgkill: return send_signal(call, number, call.c);

    // The C library tries these, and has another way when they fail.
    case __NR_clone3:
    case __NR_mremap:
    case __NR_rseq:
    case __NR_set_robust_list: return Status::unsupported;
    default: return lacks(SchedGuard{}, number);
    }
}
