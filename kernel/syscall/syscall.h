// What the handlers of system calls have in common.
#pragma once

#include "process/report.h"

/// The registers of a call, by position. None can be trusted.
struct Arguments {
    u64 a, b, c, d, e;
    Thread& thread;
    Process& process;

    AddressSpace& space() const { return *process.space; }
    /// Copies a value to the user, unless the address is null.
    template <typename T>
    Status put(u64 address, const T& value) const {
        const bool done = address == 0 || space().write(address, &value, sizeof value);
        return done ? Status::ok : Status::bad_address;
    }
    /// Copies a string with its final zero.
    Status get_text(u64 address, Span<char> into) const;
};

/// A count or an address, or else a Status.
struct Result {
    Result(Status status) : value{static_cast<i64>(status)} {}
    Result(u64 number) : value{static_cast<i64>(number)} {}

    i64 value;
};

/// Runs with sched_lock held from start to end, except while it sleeps.
using Handler = Result(const SchedGuard& guard, const Arguments& call);
/// Takes what locks it needs.
using UnlockedHandler = Result(const Arguments& call);

// sync_calls.cpp
Handler sys_create, sys_destroy, sys_open, sys_close, sys_unlink, sys_lock, sys_unlock, sys_spin,
    sys_down, sys_up, sys_value, sys_condition_wait, sys_signal, sys_broadcast, sys_barrier_wait,
    sys_futex_wait, sys_futex_wake, sys_send, sys_receive;
/// Null if the process has no such object.
Resource* find_object(const Process& process, u64 key, abi::Kind kind);

// pool_calls.cpp
Handler sys_pool_request, sys_pool_release, sys_pool_claim, sys_pool_held, sys_checkpoint;

// thread_calls.cpp
Handler sys_hello, sys_clone, sys_exit, sys_join, sys_interrupt, sys_sleep, sys_yield,
    sys_set_priority, sys_set_name;
/// The caller itself for 0. Null if its process has no such thread.
Thread* find_living(const Arguments& call, u64 id);
UnlockedHandler sys_hold_off;

// process_calls.cpp
Handler sys_spawn, sys_wait, sys_kill, sys_complain, sys_record, sys_survey, sys_read_records,
    sys_statistic, sys_power_off, sys_control_begin, sys_control_restart, sys_control_step,
    sys_control_park, sys_control_nudge, sys_control_finish;

// memory_calls.cpp
Handler sys_mmap, sys_munmap, sys_mprotect, sys_madvise, sys_brk;

// sched_calls.cpp
Handler sys_sched_setscheduler, sys_sched_setparam, sys_sched_getscheduler, sys_sched_getparam;
Result priority_bound(u64 policy, bool highest);

// io_calls.cpp
Handler sys_read_input;
UnlockedHandler sys_write, sys_writev;

// time_calls.cpp
UnlockedHandler sys_clock_gettime, sys_clock_getres, sys_gettimeofday, sys_time;
Handler sys_clock_nanosleep, sys_futex;

// linux.cpp
Result linux_call(u64 number, const Arguments& call);
