// Linux's clocks, and its waits that take a time.
#include <asm/unistd.h>

#include "arch/clock.h"
#include "syscall/syscall.h"
#include "unix/children.h"

namespace {

/// A timespec or a timeval.
struct Time {
    u64 seconds, fraction;
};

constexpr u64 realtime_clock = 0, monotonic_clock = 1, coarse_realtime_clock = 5, boot_clock = 7;
constexpr u64 atomic_clock = 11;  // the same as real time, as on a Linux that knows no leap seconds

u64 clock_origin(u64 clock) {
    const bool is_date =
        clock == realtime_clock || clock == coarse_realtime_clock || clock == atomic_clock;
    return is_date ? boot_date() : abi::monotonic_at_boot;
}

/// A negative clock counts CPU time: bit 2 says a thread's, and the bits above it say whose.
Result read_clock(const Arguments& call, i32 clock, u64 address, u64 unit) {
    constexpr i32 process_clock = 2, thread_clock = 3, of_thread = 4, of_a_file = 3;
    const bool exists = clock < 0 ? (clock & 3) != of_a_file
                                  : clock <= i32{boot_clock} || clock == i32{atomic_clock};
    if (!exists) return Status::invalid;
    const u32 whose = clock < 0 ? ~(clock >> 3) : 0;
    u64 time = clock_origin(clock) + now();
    if (clock == thread_clock || (clock < 0 && (clock & of_thread))) {
        const SchedGuard guard;
        const Thread* thread = find_living(call, whose);
        if (!thread) return Status::invalid;
        time = thread->user.cpu_time.load();
    } else if (clock == process_clock || clock < 0) {
        const SchedGuard guard;
        const Process* process = whose ? process_with_pid(whose) : &call.process;
        if (!process) return Status::invalid;
        time = process->cpu_time.load();
    }
    return call.put(address, Time{time / second, time % second / unit});
}

/// The time at `address` counts from `origin`, which is on the scale of now().
Status get_deadline(const Arguments& call, u64 address, i64 origin, Deadline& deadline) {
    u64 time = 0;
    const Status status = call.get_time(address, 1, time);
    deadline = max<i64>(1, static_cast<i64>(time) + origin);
    return status;
}

}  // namespace

Result sys_clock_gettime(const Arguments& call) {
    return read_clock(call, static_cast<i32>(call.a), call.b, 1);
}

Result sys_gettimeofday(const Arguments& call) {
    constexpr u64 greenwich = 0;
    if (call.put(call.b, greenwich) != Status::ok) return Status::bad_address;
    return read_clock(call, realtime_clock, call.a, microsecond);
}

Result sys_clock_getres(const Arguments& call) {
    const bool exists = read_clock(call, static_cast<i32>(call.a), 0, 1).value == 0;
    return exists ? call.put(call.b, Time{0, 1}) : Status::invalid;
}

Result sys_time(const Arguments& call) {
    const u64 seconds = (boot_date() + now()) / second;
    return call.put(call.a, seconds) == Status::ok ? Result{seconds} : Status::bad_address;
}

Result sys_clock_nanosleep(const SchedGuard& guard, const Arguments& call) {
    const bool is_absolute = call.b & 1;
    Arguments sleep = call;
    const Status status =
        get_deadline(call, call.c, is_absolute ? -clock_origin(call.a) : now(), sleep.c);
    return status == Status::ok ? sys_sleep(guard, sleep) : status;
}

Result sys_futex(const SchedGuard& guard, const Arguments& call) {
    constexpr u64 wait = 0, wake = 1, wait_bitset = 9, wake_bitset = 10, by_realtime_clock = 256;
    const u64 operation = call.b & 127;
    Arguments plain{call.a, static_cast<u32>(call.c), abi::never, 0, 0, call.thread, call.process};
    if (operation == wake || operation == wake_bitset) return sys_futex_wake(guard, plain);
    if (operation != wait && operation != wait_bitset) return lacks(guard, __NR_futex);
    const u64 clock = call.b & by_realtime_clock ? realtime_clock : monotonic_clock;
    const u64 origin = operation == wait ? now() : -clock_origin(clock);
    const Status status =
        call.d ? get_deadline(call, call.d, static_cast<i64>(origin), plain.c) : Status::ok;
    return status == Status::ok ? sys_futex_wait(guard, plain) : status;
}
