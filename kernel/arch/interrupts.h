// Exceptions and interrupts.
#pragma once

#include "abi/types.h"

/// The interrupted registers, as arch/entry.asm saves them.
struct TrapFrame {
    u64 r15, r14, r13, r12, r11, r10, r9, r8, rbp, rdi, rsi, rdx, rcx, rbx, rax;
    u64 vector, error;
    u64 rip, cs, rflags, rsp, ss;

    bool from_user() const { return cs & 3; }
};

/// Below 32: Intel SDM volume 3, "Exception and Interrupt Reference". The rest are our choice.
enum InterruptVector : u16 {
    divide_error = 0,
    debug_trap = 1,
    non_maskable = 2,
    breakpoint = 3,
    invalid_opcode = 6,
    double_fault = 8,
    page_fault = 14,
    x87_error = 16,
    sse_error = 19,
    timer_vector = 32,
    keyboard_vector,
    serial_vector,
    reschedule_vector,
    flush_vector,
    spurious_vector = 63,
    syscall_vector = 256,
};

struct [[gnu::packed]] TablePointer {
    u16 limit;
    const void* base;
};

/// Higher folders fill these in at boot.
struct TrapHooks {
    void (*interrupt[spurious_vector])();  // runs with interrupts off, and must not sleep
    void (*after_interrupt)();             // may switch threads
    void (*user_fault)(TrapFrame&);
    void (*before_user_mode)(TrapFrame&);
};
extern TrapHooks trap_hooks;

void load_interrupt_table();
