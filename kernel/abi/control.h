// Controlled scheduling, which `baton check` is built on.
//
// With `check` on the kernel's command line, the first process may call control_begin. That takes
// a snapshot and makes the caller the conductor. From then on no other thread runs unless the
// conductor steps it, and it runs until it parks, blocks or exits. control_restart ends them all,
// restores the snapshot and makes a new main thread.
//
// The conductor sees the memory of one process at a time: the one that it last stepped or visited.
// A Linux call that other threads could notice is not carried out but reflected: the thread goes
// to the runtime, which parks and then makes the call as Call::linux_call. A signal waits for
// control_deliver or for the end of a Linux call.
#pragma once

#include "abi/limits.h"

namespace abi {

/// Mapped in every process: a Control, then room for the runtime's own use.
constexpr u64 control_area = 0x7f80'0000'0000;
constexpr u64 control_area_size = u64{5} << 20;
/// The snapshot covers the addresses below control_area; the search keeps its memory from here on.
constexpr u64 search_memory = control_area + (u64{1} << 30);

/// Time is virtual. The program starts at noon on 1 January 2025.
constexpr u64 date_under_checker = u64{1735732800} * 1'000'000'000;

enum class Change : u32 { ready, blocked, exited, signalled };

enum class Nudge : u64 {
    expire,   // its deadline has come
    to_front  // it is the next of its queue to be woken
};

struct ThreadChange {
    Change change;
    u32 thread, process, number, start_function, born;
    u64 stack_top, fs_base;
    u64 rsp, rbp;
    u64 stack_bottom;  // of a new thread; 0 if the program supplied the memory
};

/// Added to the number of a reflected call that only closes a pipe's write end or a plain file.
constexpr u64 only_closes = u64{1} << 32;
/// A call with the convention of Linux's `write`, for the standard stream whatever has its number.
constexpr u64 write_console = 999;

/// From `start` to `end` the process has the shared memory that begins at `key`.
struct SharedPart {
    u64 process, start, end, key;
};

/// A process's real-time timer. Time is the conductor's business.
struct Alarm {
    u32 process;
    u32 serial;  // changes whenever it is set, and when it repeats
    u64 delay;
    bool is_fatal;
};

/// What the last Call::linux_call was about.
struct Topic {
    u64 key;          // of the one object that it used, or 0
    u64 named;        // the key to tell the user of, if it is another
    u64 other;        // a process; or how many operations semop has, or bytes were mapped
    i64 detail;       // a signal, or what was added to a semaphore
    bool only_looks;  // it has changed nothing
};

/// Most of a stack is dead. control_hash takes only these parts of the mappings that are stacks.
struct LivePart {
    u64 process, start, end;
};

/// What the kernel tells the conductor.
struct Control {
    volatile u32 stop_requested;
    u32 limit_reached;
    u32 handles_signals;  // the program has installed a handler
    char finding[16];     // the kind of the first finding since the restart

    // What happened to threads during the last step or nudge, in order. A new thread is `ready`.
    u32 change_count;
    ThreadChange changes[4 * max_threads];

    u32 visited;  // the process whose memory the conductor sees
    Topic topic;
    bool has_signalled;       // in the last step
    bool has_moved_consoles;  // a standard descriptor has been closed since the restart
    bool is_signal_due;       // for the running thread
    u32 alarm_changes, alarm_count;
    Alarm alarms[64];
    u32 shared_count;
    SharedPart shared[512];

    // From the conductor.
    u32 unread_count;
    struct {
        u32 address, size;
    } unread[256];  // variables that control_hash takes for zeros
    u32 live_part_count;
    LivePart live_parts[256];
};

}  // namespace abi
