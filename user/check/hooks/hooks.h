// What the hooks share. This folder runs in the program's own threads.
#pragma once

#include "check/mailbox.h"
#include "runtime/hooked.h"

/// Where the program is, seen from a hook that its compiled code called.
struct Caller {
    Site site;  // in the user's own code if there is any on the stack
    bool in_retry;
    bool is_in_header;
};

[[gnu::always_inline]] inline Caller caller_of(const u64* frame) {
    const u64 innermost = frame[1];
    bool in_retry = false;
    // Code from the library's headers was compiled with the program, and has frame pointers.
    while (frame[1] >= key_of(baton_compiled_start) && frame[1] < key_of(baton_program_start)) {
        in_retry |= frame[1] < key_of(baton_retry_end);
        frame = reinterpret_cast<const u64*>(frame[0]);
    }
    return {static_cast<Site>(is_program_code(frame[1]) ? frame[1] : innermost), in_retry,
            frame[1] != innermost};
}

[[gnu::always_inline]] inline Caller compiled_caller() {
    return caller_of(static_cast<const u64*>(__builtin_frame_address(0)));
}

/// Zeroes the stack where the frames that lead to parking will be. What earlier calls have left in
/// their gaps would make equal states differ. Vector and string instructions are slow in QEMU.
[[gnu::always_inline]] inline void scrub_stack() {
    asm volatile(
        ".set .Lbelow, 0; .rept 40; .set .Lbelow, .Lbelow + 8; movq $0, -.Lbelow(%%rsp); .endr"
        :
        :
        : "memory");
}

/// Parks, and returns when the search gives this thread its next step.
void arrive(PointKind kind, const Request& request, bool drains, bool in_retry = false);

/// Runs the handlers of the signals that are due.
void take_signals();

/// Null if the log is full, which only a long stretch inside the library can cause.
Entry* new_entry(EntryKind kind, Site site, u64 address, u64 size);
void settle_write();
/// Just before a plain load or store. `pc` is the address of the code that makes it.
void on_read(u64 address, u64 size, Site site, u64 pc);
void on_write(u64 address, u64 size, Site site, u64 pc);
/// Parks if the site is known to race, and returns whether it is.
bool arrive_if_racy(Site site, u64 address, bool drains);
/// Whether the thread is about to sleep on a futex for a value that it has since seen change.
bool is_stale_wait(u64 address, u64 expected);
/// If main has returned. Only its own thread may call this.
void end_frame_of_main();
/// Under TSO a thread's stores must be seen before its end is.
void drain_at_exit();

namespace version_1 {
void on_write(u64 address, u64 size, Site site, u64 pc);
bool is_stale_wait(u64 address, u64 expected);
}  // namespace version_1

/// Whether the search has begun. Before that the hooks do nothing.
extern bool is_under_way;

inline bool is_scalar(u64 size) {
    return size == 1 || size == 2 || size == 4 || size == 8;
}

inline u64 load_value(u64 address, u64 size) {
    switch (size) {
    case 1: return *reinterpret_cast<const volatile u8*>(address);
    case 2: return *reinterpret_cast<const volatile u16*>(address);
    case 4: return *reinterpret_cast<const volatile u32*>(address);
    default: return *reinterpret_cast<const volatile u64*>(address);
    }
}

inline void store_value(u64 address, u64 size, u64 value) {
    switch (size) {
    case 1: *reinterpret_cast<volatile u8*>(address) = value; break;
    case 2: *reinterpret_cast<volatile u16*>(address) = value; break;
    case 4: *reinterpret_cast<volatile u32*>(address) = value; break;
    default: *reinterpret_cast<volatile u64*>(address) = value;
    }
}
