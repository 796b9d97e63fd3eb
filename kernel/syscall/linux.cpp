// The Linux x86-64 calls that a static C or C++ program makes. The rest return ENOSYS.
#include "arch/clock.h"
#include "sched/control.h"
#include "sched/scheduler.h"
#include "syscall/syscall.h"

namespace {

enum class Linux : u64 {
    read = 0,
    write = 1,
    open = 2,
    close = 3,
    fstat = 5,
    lseek = 8,
    mmap = 9,
    mprotect = 10,
    munmap = 11,
    brk = 12,
    rt_sigaction = 13,
    rt_sigprocmask = 14,
    ioctl = 16,
    writev = 20,
    sched_yield = 24,
    mremap = 25,
    madvise = 28,
    getpid = 39,
    clone = 56,
    exit = 60,
    kill = 62,
    readlink = 89,
    gettimeofday = 96,
    getuid = 102,
    getgid = 104,
    geteuid = 107,
    getegid = 108,
    getppid = 110,
    statfs = 137,
    sched_setparam = 142,
    sched_getparam = 143,
    sched_setscheduler = 144,
    sched_getscheduler = 145,
    sched_get_priority_max = 146,
    sched_get_priority_min = 147,
    prctl = 157,
    arch_prctl = 158,
    gettid = 186,
    time = 201,
    futex = 202,
    sched_setaffinity = 203,
    sched_getaffinity = 204,
    set_tid_address = 218,
    clock_gettime = 228,
    clock_getres = 229,
    clock_nanosleep = 230,
    exit_group = 231,
    tgkill = 234,
    openat = 257,
    newfstatat = 262,
    readlinkat = 267,
    set_robust_list = 273,
    prlimit64 = 302,
    getcpu = 309,
    getrandom = 318,
    statx = 332,
    rseq = 334,
    clone3 = 435,
};

/// A timespec, a timeval and an rlimit all have this shape.
struct Pair {
    u64 first, second;
};

Status lacks(Linux number) {
    const SchedGuard guard;
    note_missing_call(static_cast<u64>(number));
    return Status::unsupported;
}

/// The libraries look for time zones and the like by themselves, and can do without.
Result open(const Arguments& call, Linux number, u64 path_address) {
    char start[6] = {};
    static_cast<void>(call.space().read(start, path_address, sizeof start - 1));
    static constexpr const char* system_folders[] = {"/etc/", "/sys/", "/usr/", "/proc"};
    for (const char* folder : system_folders)
        if (same_text(start, folder)) return Status::no_such_name;
    return lacks(number);
}

constexpr u64 realtime_clock = 0, coarse_realtime_clock = 5, last_clock = 7;

u64 clock_origin(u64 clock) {
    return clock == realtime_clock || clock == coarse_realtime_clock ? boot_date() : 0;
}

/// A negative clock counts CPU time: bit 2 says a thread's, and the bits above it say whose.
Result read_clock(const Arguments& call, i32 clock, u64 address, u64 unit) {
    constexpr i32 process_clock = 2, thread_clock = 3, of_thread = 4;
    if (clock > static_cast<i32>(last_clock)) return Status::invalid;
    u64 time = clock_origin(clock) + now();
    if (clock == process_clock || clock < 0) time = call.process.cpu_time.load();
    if (clock == thread_clock || (clock < 0 && (clock & of_thread))) {
        const SchedGuard guard;
        const Thread* thread = find_living(call, clock < 0 ? ~(clock >> 3) : 0);
        if (!thread) return Status::invalid;
        time = thread->cpu_time.load();
    }
    return call.put(address, Pair{time / second, time % second / unit});
}

/// The time at `address` counts from `origin`, which is on the scale of now().
Status get_deadline(const Arguments& call, u64 address, i64 origin, Deadline& deadline) {
    constexpr u64 centuries = u64{1} << 32;
    Pair time;
    if (!call.space().read(&time, address, sizeof time)) return Status::bad_address;
    if (static_cast<i64>(time.first) < 0 || time.second >= second) return Status::invalid;
    deadline =
        max<i64>(1, static_cast<i64>(min(time.first, centuries) * second + time.second) + origin);
    return Status::ok;
}

Result clock_nanosleep(const SchedGuard& guard, const Arguments& call) {
    const bool is_absolute = call.b & 1;
    Arguments sleep = call;
    const Status status =
        get_deadline(call, call.c, is_absolute ? -clock_origin(call.a) : now(), sleep.c);
    return status == Status::ok ? sys_sleep(guard, sleep) : status;
}

Result futex(const SchedGuard& guard, const Arguments& call) {
    constexpr u64 wait = 0, wake = 1, wait_bitset = 9, wake_bitset = 10, by_realtime_clock = 256;
    const u64 operation = call.b & 127;
    Arguments plain{call.a, static_cast<u32>(call.c), abi::never, 0, 0, call.thread, call.process};
    if (operation == wake || operation == wake_bitset) return sys_futex_wake(guard, plain);
    if (operation != wait && operation != wait_bitset) return Status::unsupported;
    const u64 origin = operation == wait ? now() : (call.b & by_realtime_clock ? -boot_date() : 0);
    const Status status =
        call.d ? get_deadline(call, call.d, static_cast<i64>(origin), plain.c) : Status::ok;
    return status == Status::ok ? sys_futex_wait(guard, plain) : status;
}

Result arch_prctl(const Arguments& call) {
    constexpr u64 set_fs = 0x1002;
    if (call.a != set_fs || call.b >= user_end) return Status::invalid;
    const SchedGuard guard;
    set_fs_base(call.thread.fs_base = call.b);
    return Status::ok;
}

constexpr u64 last_signal = 64;

/// Installing a handler is harmless, since it never runs.
Result sigaction(const SchedGuard&, const Arguments& call) {
    u64 handler = 0;
    if (call.a == 0 || call.a > last_signal) return Status::invalid;
    if (call.b && !call.space().read(&handler, call.b, sizeof handler)) return Status::bad_address;
    const u64 bit = u64{1} << (call.a - 1);
    if (call.b)
        call.process.handled_signals = (call.process.handled_signals & ~bit) | (handler ? bit : 0);
    const u64 default_action[4] = {};
    return call.put(call.c, default_action);
}

Result send_signal(const Arguments& call, Linux number, u64 signal) {
    constexpr u64 abort = 6, child = 17, go_on = 18, urgent = 23, window = 28;
    if (signal > last_signal) return Status::invalid;
    if (call.a != call.process.id && call.a != 0) return Status::no_such_thread;
    const bool is_handled = signal > 0 && (call.process.handled_signals >> (signal - 1) & 1);
    if (is_handled && signal != abort) return lacks(number);
    if (signal == 0 || signal == child || signal == go_on || signal == urgent || signal == window)
        return Status::ok;  // by default these are ignored
    const SchedGuard guard;
    report_and_end(signal == abort ? Finding{"assertion", "abort"}
                                   : Finding{"crash", "signal", 0, signal});
    return Status::ok;
}

Result getrandom(const Arguments& call) {
    // The checker must be able to repeat a run.
    Random source{control ? call.thread.id : read_time_stamp()};
    u8 bytes[256];
    for (u8& byte : bytes) byte = source.next() >> 32;
    const u64 size = min(call.b, sizeof bytes);
    return call.space().write(call.a, bytes, size) ? Result{size} : Status::bad_address;
}

Result exit_group(const SchedGuard&, const Arguments& call) {
    if (call.thread.is_conductor) shut_down();
    end_process(call.process, static_cast<u8>(call.a));
    return Status::ok;
}

}  // namespace

Result linux_call(u64 number, const Arguments& call) {
    constexpr u64 clone_thread = 0x10000, stack_limit = 3, unlimited = ~u64{0}, any_user = 1000;
    const u64 every_cpu = (u64{1} << cpu_count) - 1;
    const auto which = static_cast<Linux>(number);
    switch (which) {
    case Linux::read:
        if (call.a != 0) return Status::bad_file;
        return sys_read_input(SchedGuard{}, {call.b, call.c, 0, 0, 0, call.thread, call.process});
    case Linux::write: return sys_write(call);
    case Linux::writev: return sys_writev(call);
    case Linux::open: return open(call, which, call.a);
    case Linux::openat: return open(call, which, call.b);
    case Linux::close: return call.a <= 2 ? Status::ok : Status::bad_file;
    case Linux::lseek: return Status::not_seekable;
    case Linux::ioctl: return Status::not_a_terminal;

    case Linux::mmap: return sys_mmap(SchedGuard{}, call);
    case Linux::munmap: return sys_munmap(SchedGuard{}, call);
    case Linux::mprotect: return sys_mprotect(SchedGuard{}, call);
    case Linux::madvise: return sys_madvise(SchedGuard{}, call);
    case Linux::brk: return sys_brk(SchedGuard{}, call);
    case Linux::prlimit64:
        return call.put(call.d,
                        Pair{call.b == stack_limit ? main_stack_size : unlimited, unlimited});

    case Linux::arch_prctl: return arch_prctl(call);
    case Linux::clone: return call.a & clone_thread ? sys_clone(SchedGuard{}, call) : lacks(which);
    case Linux::set_tid_address: call.thread.exit_word = call.a; return call.thread.id;
    case Linux::futex: return futex(SchedGuard{}, call);
    case Linux::exit: return sys_exit(SchedGuard{}, call);
    case Linux::exit_group: return exit_group(SchedGuard{}, call);
    case Linux::sched_yield: return sys_yield(SchedGuard{}, call);
    case Linux::sched_setscheduler: return sys_sched_setscheduler(SchedGuard{}, call);
    case Linux::sched_setparam: return sys_sched_setparam(SchedGuard{}, call);
    case Linux::sched_getscheduler: return sys_sched_getscheduler(SchedGuard{}, call);
    case Linux::sched_getparam: return sys_sched_getparam(SchedGuard{}, call);
    case Linux::sched_get_priority_max: return priority_bound(call.a, true);
    case Linux::sched_get_priority_min: return priority_bound(call.a, false);
    case Linux::sched_setaffinity: {  // there is one run queue, so no thread can be pinned
        u8 allowed = 0;
        if (!call.space().read(&allowed, call.c, 1)) return Status::bad_address;
        return (allowed & every_cpu) == every_cpu ? Status::ok : lacks(which);
    }
    case Linux::sched_getaffinity: {
        const Status status = call.put(call.c, every_cpu);
        return status == Status::ok ? Result{sizeof(u64)} : status;
    }
    case Linux::getcpu: return call.put(call.a, u32{call.thread.cpu});
    case Linux::getpid: return call.process.id;
    case Linux::getppid: return call.process.parent;
    case Linux::gettid: return call.thread.id;
    case Linux::getgid:
    case Linux::getegid:
    case Linux::getuid:
    case Linux::geteuid: return any_user;

    case Linux::clock_gettime: return read_clock(call, call.a, call.b, 1);
    case Linux::gettimeofday: return read_clock(call, realtime_clock, call.a, microsecond);
    case Linux::clock_getres:
        return read_clock(call, call.a, 0, 1).value ? Status::invalid
                                                    : call.put(call.b, Pair{0, 1});
    case Linux::clock_nanosleep: return clock_nanosleep(SchedGuard{}, call);
    case Linux::time: {
        const u64 seconds = (boot_date() + now()) / second;
        return call.put(call.a, seconds) == Status::ok ? Result{seconds} : Status::bad_address;
    }
    case Linux::getrandom: return getrandom(call);

    case Linux::rt_sigaction: return sigaction(SchedGuard{}, call);
    case Linux::rt_sigprocmask: return call.put(call.c, u64{0});
    case Linux::kill: return send_signal(call, which, call.b);
    case Linux::tgkill: return send_signal(call, which, call.c);

    // The C library tries these, and has another way when they fail.
    case Linux::clone3:
    case Linux::fstat:
    case Linux::mremap:
    case Linux::newfstatat:
    case Linux::prctl:
    case Linux::readlink:
    case Linux::readlinkat:
    case Linux::rseq:
    case Linux::set_robust_list:
    case Linux::statfs:
    case Linux::statx: return Status::unsupported;
    }
    return lacks(which);
}
