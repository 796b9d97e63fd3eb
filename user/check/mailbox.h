// What the program's threads and the conductor tell each other. It lies in the control area, which
// every process shares and no restart restores.
//
// A thread runs until it comes to a scheduling point, says what it is about to do, and parks. Its
// next step does that, and runs on to the next point. Meanwhile it logs its memory accesses. The
// hooks do as little as they can, and the same in every mode: what they leave on a thread's stack
// is part of that thread's state.
#pragma once

#include "abi/control.h"
#include "check/unseen_call.h"
#include "runtime/checker.h"

enum class PointKind : u8 {
    start,   // a new thread; never announced
    resume,  // it was blocked and has been woken; never announced
    call,    // a system call, in `request`
    access,  // to an atomic, or at a site that is known to race; request.a is the address
    fence,   // for all stores, or with request.b for those to that many bytes from request.a
    create,
    cancel,      // request.a is the thread
    initialize,  // request.a is an object, which another thread may be using already
    section,     // request.a is the Section, request.b the SectionMove
    library,     // a call that uses the C library's shared state, such as rand or scanf
    output,      // only with --outcomes
    clock,
    slice,  // it has run for a while without any other point
    exit,   // request.a is the status
};

// In request.a of a PointKind::library.
constexpr u64 draws_number = 1;  // rand or one of its kin
/// request.b says that the thread has called pthread_exit. Below request.c its stack is dead.
constexpr u64 begins_exit = 2;

struct Point {
    PointKind kind;
    bool drains;    // under TSO it waits for the thread's store buffer to empty
    bool in_retry;  // inside one of the C++ library's own retry loops
    Request request;
    u64 rsp;  // the thread's state is its stack from here up
};

enum class EntryKind : u8 {
    read,
    write,
    update,
    fence,
    block,  // was given out; `after` is the size that was asked for
    block_end,
    library_atomic,
    join,           // `address` is the thread
    detach,         // likewise
    frame_end,      // a function has returned, so the thread's stack below `address` is dead
    handler_start,  // `size` is the signal, and the handler's frames lie below `address`
    handler_end,
};

struct Entry {
    EntryKind kind;
    bool is_point : 1;
    bool is_atomic : 1;
    bool acquires : 1;
    bool releases : 1;
    bool is_buffered : 1;  // under TSO, a store that others may see late
    bool has_values : 1;
    bool is_own_stack : 1;
    bool is_inlined : 1;       // made by code from a library's header
    bool is_only_printed : 1;  // so it can't decide whether a loop ends
    bool is_divisible : 1;     // it is one step here, but the machine would make it in several
    Site site;
    u64 address;
    u64 size;
    u64 before, after;
};

/// How a thread is to carry out a call that waits.
enum class Manner : u8 {
    as_asked,
    try_only,     // fail at once in place of waiting
    spurious,     // give up the mutex and return
    try_again,    // try, and come back to the same point if that fails
    give_up,      // it will never wake anyone: block for good, and let the detector speak
    take_signal,  // run its handlers, and come back to the same point
};

/// A deadline from here on counts from now, so that no thread's stack holds the time.
constexpr Deadline relative_time = Deadline{1} << 62;

constexpr u32 max_quarantine = 64;

struct Mailbox {
    abi::Control kernel;

    // For the whole run.
    u32 version;       // of the token; each has its own scheduling points, which never change
    bool has_cancels;  // so every test for a cancel is a scheduling point
    bool shows_output;
    bool orders_output;
    bool buffers_stores;
    u32 cpus;
    u32 quarantine;          // how many freed blocks are kept back
    u8 racy_sites[1 << 17];  // a bit for each byte of the program's code
    u8 loop_heads[1 << 19];  // a byte for each: a turn of an endless loop begins here

    // From the conductor, for one step.
    Manner manner;
    u64 clock;
    u64 time_left;  // of a sleep that an alarm has cut short, or 0
    u64 stack_top;
    i32 blocks_left;
    Site site;  // for a call that the C library makes; the hooks move it on
    bool has_threads;
    bool skips_accesses;  // the search has seen this step before, so plain ones are only counted

    // From the thread.
    bool has_parked;
    Point point;
    bool has_result;
    i64 result;
    u32 changes_by_call;            // how many of the kernel's changes the call itself made
    u64 pool_keys[abi::max_kinds];  // of that call
    bool has_printed, has_run_handler;
    bool only_closes;    // the call that the kernel has just reflected
    u8 has_turned;       // it has passed one of the loop_heads
    u64 adopted;         // a semaphore that has got a new object without a call
    u32 last_frame_end;  // where to look for its entry
    UnseenCall unseen_call;
    u32 unsettled;  // the entry of a write whose new value is not known yet, plus 1
    u32 skipped_count;
    u32 entry_count;
    Entry entries[16384];

    // Input is read once and kept for every run; output is kept for one.
    bool wants_input, input_has_ended;
    u32 input_size, input_used, output_size;
    u64 output_hash;
    u64 time_spent_reading;
    char output[1 << 16];
    char input[1 << 21];
};
static_assert(sizeof(Mailbox) + 4096 <= abi::control_area_size);

inline Mailbox& mailbox() {
    return *reinterpret_cast<Mailbox*>(abi::control_area);
}

/// Set by the stub in front of each library function that may change state that we can't see. The
/// stubs are made by tools/baton_host/program/instrument.py. One for each process.
extern "C" bool baton_hidden_effect;

extern "C" [[gnu::weak]] char _ZSt3cin[], _ZSt4cout[], _ZSt4cerr[], _ZSt4clog[];

inline bool is_in_stream(const char* stream, u64 address) {
    constexpr u64 size_of_ostream = 272;
    return stream && address - key_of(stream) < size_of_ostream;
}

/// std::cin, cout, cerr and clog, which any thread may use at any time.
inline bool is_in_standard_stream(u64 address) {
    return is_in_stream(_ZSt4cout, address) || is_in_stream(_ZSt4cerr, address) ||
           is_in_stream(_ZSt4clog, address) || is_in_stream(_ZSt3cin, address);
}

inline u32 site_bit(Site site) {
    return (site - key_of(baton_compiled_start)) % (8 * sizeof Mailbox::racy_sites);
}

inline u8& loop_head_at(u64 site) {
    return mailbox().loop_heads[site % sizeof Mailbox::loop_heads];
}

inline bool is_racy(Site site) {
    return mailbox().racy_sites[site_bit(site) / 8] >> site_bit(site) % 8 & 1;
}
