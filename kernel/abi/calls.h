// Baton's own system calls. The Linux calls that the C library makes are in syscall/linux.cpp.
//
// rax holds the number; rdi, rsi, rdx and r10 the arguments; r8 the CallFlags; r9 the site, which
// is the return address in the user's own code. A negative result is a Status. Unlike Linux's
// calls these do not keep the vector registers, so that a context switch need not save them.
#pragma once

#include "abi/keys.h"

namespace abi {

/// Nanoseconds since boot.
using Deadline = u64;
constexpr Deadline at_once = 0;
constexpr Deadline never = ~u64{0};
/// CLOCK_MONOTONIC starts here, an hour in: programs subtract from it and expect no negative time.
constexpr u64 monotonic_at_boot = u64{3600} * 1'000'000'000;

enum class Call : u32 {
    hello = 1000,  // (offset of the ThreadBlock from FS, where to divert a thread, Habits)
                   // -> Features

    create,   // (key, Kind, value, ceiling): a semaphore, a barrier or a pool
              // -> Made
    destroy,  // (key, Kind)
    open,     // (name, Kind, value, OpenFlags) -> key, the same in every process
    close,    // (key)
    unlink,   // (name, Kind)

    lock,            // (key, LockMode, deadline, its UserLock if that is not at the key)
    unlock,          // (key, LockMode, -, likewise)
    spin,            // (key, Kind, thread or 0): for the event log
    down,            // (key, -, deadline)
    up,              // (key)
    value,           // (key, Kind) -> a semaphore's or pool's free units, or a channel's messages
    condition_wait,  // (key, mutex or 0, deadline, rank); the caller takes the mutex again
    signal,          // (key) -> threads woken
    broadcast,       // (key) -> threads woken
    barrier_wait,    // (key) -> 1 for the last to arrive
    futex_wait,      // (address, expected, deadline)
    futex_wake,      // (address, how many) -> threads woken
    send,            // (key, bytes, deadline, length)
    receive,         // (key, bytes, deadline, room) -> length
    pool_request,    // (PoolUnits[], count, deadline)
    pool_release,    // (PoolUnits[], count)
    pool_claim,      // (PoolUnits[], count)
    pool_held,       // (key) -> the caller's allocation
    checkpoint,      // (CheckpointAction) -> the top of the thread's stack

    join,          // (thread, -, deadline)
    interrupt,     // (thread, divert): ends its cancellable waits, now and from now on
    sleep,         // (-, -, deadline)
    read_input,    // (bytes, room) -> length; Linux's `read`, but it can be cancelled
    yield,         // ()
    set_priority,  // (thread, priority) -> the priority before
    set_ceiling,   // (priority, from its next condition_wait on): the caller runs at least at that
                   // -> its own priority
    set_name,      // (thread, name)
    hold_off,      // (1 to turn preemption off, 0 to turn it on)

    spawn,  // (strings, their bytes, how many are arguments) -> a new process of the same program
    wait,   // (process, WaitFlags, deadline) -> its exit status
    kill,   // (process)

    complain,      // (Misuse, key): reports it and ends the process
    record,        // (text, length): a record for the host, see docs/protocol.md
    survey,        // (): describes every thread and object, as records
    read_records,  // (bytes, room) -> length; with no host, the shell reads the records
    statistic,     // (Statistic) -> its value
    power_off,     // ()

    control_begin,    // (where to reflect a Linux call, where a handler starts); abi/control.h
    control_restart,  // (rip, rsp, reports wanted)
    control_step,     // (thread)
    control_park,     // ()
    control_nudge,    // (thread, Nudge)
    control_finish,   // (exit status)
    control_hash,     // () -> a hash of the program's state

    control_visit,    // (process)
    control_ring,     // (process): its alarm goes off
    control_deliver,  // (): the caller takes its signals

    linux_call,  // (LinuxCall, -, deadline if it is `timed`): with a site, and it can be cancelled
    console_of,  // (descriptor) -> 0, 1 or 2 for the standard stream that it leads to

    end_of_calls
};

enum CallFlags : u64 {
    cancellable = 1,
    is_thin = 2,         // the key points to one of abi/thin.h
    is_private = 4,      // it was not made to be shared between processes
    resumes = 8,         // the wait on a condition that a handler interrupted
    timed = 16,          // the checker gives a Linux call its deadline
    any_order = 1 << 8,  // for the checker: POSIX promises no order, where Baton's own types do
};
enum OpenFlags : u64 { open_create = 1, open_exclusive = 2 };
enum WaitFlags : u64 { wait_foreground = 1 };  // Ctrl-C on the console ends that process

/// What `create` has made.
enum Made : u64 {
    made_closed,
    made_thin,    // it has filled in a semaphore, whose count the runtime may change
    made_shared,  // in memory that processes share
};

/// What the program has code for.
enum Habits : u64 { forks = 1, sends_signals = 2 };

enum Features : u64 {
    locks_in_kernel = 1,  // the kernel wants to see the uncontended locks too
    avoids_deadlock = 2,
    is_first_process = 4,
    shares_console = 8,  // with processes that exec or `--start` has started
};

/// The values are Linux's error numbers, negated, so the runtime passes them on unchanged.
enum class Status : i64 {
    ok = 0,
    not_permitted = -1,
    no_such_name = -2,
    no_such_thread = -3,
    interrupted = -4,
    no_such_address = -6,
    too_long = -7,
    bad_image = -8,
    bad_file = -9,
    no_child = -10,
    again = -11,
    no_memory = -12,
    no_access = -13,
    bad_address = -14,
    busy = -16,
    exists = -17,
    no_device = -19,
    not_a_folder = -20,
    is_a_folder = -21,
    invalid = -22,
    too_many_in_all = -23,
    too_many_open = -24,
    not_a_terminal = -25,
    too_big = -27,
    no_space = -28,
    not_seekable = -29,
    broken_pipe = -32,
    out_of_range = -34,
    would_deadlock = -35,
    out_of_rank = would_deadlock,
    name_too_long = -36,
    no_locks = -37,
    unsupported = -38,
    not_empty = -39,
    no_message = -42,
    removed = -43,
    overflow = -75,
    message_size = -90,
    timed_out = -110,
    cancelled = -125,
    // Baton's own. The runtime acts on the first three; the rest never leave the kernel.
    victim_killed = -200,
    victim_rolled_back = -201,
    restart = -202,  // a signal came, and the call must be made again
    retry = -203,
    dying = -204,
};

enum class Kind : u8 {
    none,
    mutex,
    rwlock,
    semaphore,
    condition,
    barrier,
    futex,
    pool,
    channel,
    thread,   // its end, for join
    process,  // likewise
    input,
    pipe,
    queue,  // of messages, System V's or POSIX's
    file,   // its locks
    child,  // for wait and waitpid
    poll,
};

constexpr const char* kind_names[] = {
    "none",   "mutex",   "rwlock", "semaphore", "condition", "barrier", "futex", "pool", "channel",
    "thread", "process", "input",  "pipe",      "queue",     "file",    "child", "poll"};

enum class Misuse : u32 {
    unlock_not_owner,
    unlock_not_locked,
    wait_without_mutex,
    two_mutexes,
    destroy_in_use,
    init_in_use,
    use_after_destroy,
    not_initialized,
    bad_join,
    release_not_held,
    beyond_claim,
    beyond_total,
    out_of_rank,
    section_not_entered,
    section_overlap,  // reported as an assertion
    end_of_misuses
};

enum class CheckpointAction : u64 { set, clear, restore_pools };

enum class Statistic : u64 {
    free_frames,
    heap_objects,
    threads,
    processes,
    context_switches,
    bytes_per_thread,
};

struct PoolUnits {
    u64 key;
    u64 units;
};

/// A process's exit status when Baton ended it.
constexpr int status_finding = 66;
constexpr int status_stopped = 124;
constexpr int status_failed = 125;
constexpr int status_killed = 137;

}  // namespace abi
