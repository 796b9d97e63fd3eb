// What the handlers of system calls have in common.
#pragma once

#include "report/limits.h"
#include "report/report.h"
#include "unix/result.h"

/// The registers of a call, by position. None can be trusted.
struct Arguments {
    u64 a, b, c, d, e;
    Thread& thread;
    Process& process;
    u64 f = 0;
    /// Under the checker this takes the place of the time that a Linux call points to.
    bool has_deadline = false;
    Deadline given_deadline = abi::never;

    AddressSpace& space() const { return *process.space; }
    /// Copies a value to the user, unless the address is null.
    template <typename T>
    Status put(u64 address, const T& value) const {
        const bool done = address == 0 || space().write(address, &value, sizeof value);
        return done ? Status::ok : Status::bad_address;
    }
    /// Whether the user's buffer can be filled. Ask first, so that a bad one costs no data.
    bool can_fill(u64 address, void* scratch, size_t size) const {
        return space().read(scratch, address, size) && space().write(address, scratch, size);
    }
    /// Copies a string with its final zero.
    Status get_text(u64 address, Span<char> into) const;
    /// Seconds and then a fraction, in units of so many nanoseconds.
    Status get_time(u64 address, u64 unit, u64& nanoseconds) const;
    // For these two a null address means `never`.
    Status get_duration(u64 address, Deadline& deadline, u64 unit = 1) const;
    Status get_date(u64 address, Deadline& deadline) const;
    Deadline deadline_after(u64 duration) const;
};

/// Runs with sched_lock held from start to end, except while it sleeps.
using Handler = Result(const SchedGuard& guard, const Arguments& call);
/// Takes what locks it needs.
using UnlockedHandler = Result(const Arguments& call);

// Baton's own calls. Call::down is handled by sys_down, and so on.
// clang-format off
#define FOR_EACH_CALL(DO)                                                                        \
    /* object_calls.cpp, and then a file for each primitive */                                   \
    DO(create) DO(destroy) DO(open) DO(close) DO(unlink) DO(value)                               \
    DO(lock) DO(unlock) DO(spin) DO(down) DO(up) DO(condition_wait) DO(signal) DO(broadcast)     \
    DO(barrier_wait) DO(futex_wait) DO(futex_wake) DO(send) DO(receive)                          \
    DO(pool_request) DO(pool_release) DO(pool_claim) DO(pool_held) DO(checkpoint)                \
    /* thread_calls.cpp, sched_calls.cpp and descriptor_calls.cpp */                              \
    DO(hello) DO(join) DO(interrupt) DO(sleep) DO(yield) DO(set_name) DO(set_priority)           \
    DO(set_ceiling) DO(read_input) DO(console_of)                                                \
    /* process_calls.cpp */                                                                      \
    DO(spawn) DO(wait) DO(kill) DO(complain) DO(record) DO(survey) DO(read_records)              \
    DO(statistic) DO(power_off)                                                                  \
    /* control_calls.cpp */                                                                      \
    DO(control_begin) DO(control_restart) DO(control_step) DO(control_park) DO(control_nudge)    \
    DO(control_finish) DO(control_hash) DO(control_visit) DO(control_ring) DO(control_deliver)
// clang-format on
#define DECLARE(name) Handler sys_##name;
FOR_EACH_CALL(DECLARE)
#undef DECLARE

// thread_calls.cpp
Handler sys_clone, sys_exit;
UnlockedHandler sys_hold_off;
/// Gives a new thread what it inherits, and its names for reports.
void introduce_thread(Thread& child, const Thread& parent);
/// The caller itself for 0. Null if its process has no such thread.
Thread* find_living(const Arguments& call, u64 id);

// memory_calls.cpp
Handler sys_mmap, sys_munmap, sys_mprotect, sys_madvise, sys_brk;
Handler sys_mremap, sys_msync, sys_mlock;
UnlockedHandler sys_mlockall;

// sched_calls.cpp
Handler sys_sched_setscheduler, sys_sched_setparam, sys_sched_getscheduler, sys_sched_getparam;
Handler sys_sched_rr_get_interval, sys_sched_setaffinity, sys_sched_getaffinity;
Result priority_bound(u64 policy, bool highest);
/// Runs the thread at the priority that it asked for, or at its ceiling if that is higher.
void follow_ceiling(const SchedGuard& guard, Thread& thread);

// family_calls.cpp
Handler clone_process;

// interruption.cpp
/// For a call whose wait a signal has ended: `interrupted` or `restart`. It takes sched_lock
/// itself.
Status after_interruption(u64 number, const Arguments& call);

// time_calls.cpp
UnlockedHandler sys_clock_gettime, sys_clock_getres, sys_gettimeofday, sys_time;
Handler sys_clock_nanosleep, sys_futex;

// machine_calls.cpp
UnlockedHandler sys_uname, sys_sysinfo, sys_getcpu, sys_getrandom;
Handler sys_prlimit;

// linux.cpp
/// Fails the Linux call with this number, and has the host say so.
Status lacks(const SchedGuard& guard, u64 number);
/// Whether it is one of unix_calls.h.
bool is_unix_call(u64 number);
Result linux_call(u64 number, const Arguments& call);
