// Controlled scheduling, which `baton check` is built on.
//
// With `check` on the kernel's command line, the first process may call control_begin. That takes
// a snapshot and makes the caller the conductor. From then on no other thread runs unless the
// conductor steps it, and it runs until it parks, blocks or exits. control_restart ends them all,
// restores the snapshot and makes a new main thread.
#pragma once

#include "abi/limits.h"

namespace abi {

/// Mapped in every process: a Control, then room for the runtime's own use.
constexpr u64 control_area = 0x7f80'0000'0000;
constexpr u64 control_area_size = u64{5} << 20;
/// The snapshot covers the addresses below control_area; the search keeps its memory from here on.
constexpr u64 search_memory = control_area + (u64{1} << 30);

enum class Change : u32 { ready, blocked, exited };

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

    // From the conductor.
    u32 live_part_count;
    LivePart live_parts[256];
};

}  // namespace abi
