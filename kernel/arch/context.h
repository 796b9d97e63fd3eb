// The state of a thread that is not on a CPU.
#pragma once

#include "arch/cpu.h"
#include "arch/interrupts.h"

extern "C" void switch_stacks(u64* save_rsp, u64 load_rsp);
extern "C" void thread_entry();
/// Goes back to the program as from an interrupt. `sysret` would not restore rcx and r11.
extern "C" [[noreturn]] void resume_from(const TrapFrame& frame);

/// What switch_stacks leaves on a stack.
struct SwitchFrame {
    u64 r15, r14, r13, r12, rbx, rbp;
    void (*rip)();
};

/// The x87, SSE and AVX registers, in the layout of `xsave`, whose first 512 bytes are `fxsave`'s.
/// Intel SDM volume 1, "XSAVE Area". The kernel never uses them itself.
struct alignas(64) FloatState {
    static constexpr u32 parts = 0b111;

    /// Saving them costs as much as several system calls in QEMU. A thread inside one of Baton's
    /// own calls has given up the registers, and needs only its rounding modes kept.
    void save(bool registers_too) {
        if (!registers_too)
            asm volatile("fnstcw %0; fnclex; stmxcsr %1" : "=m"(x87_control), "=m"(sse_control));
        else if (cpu_features.avx)
            asm volatile("xsave64 %0; fninit" : "+m"(*this) : "a"(parts), "d"(0));
        else
            asm volatile("fxsave64 %0; fninit" : "=m"(*this));
    }

    void restore(bool registers_too) const {
        if (!registers_too)
            asm volatile("fldcw %0; ldmxcsr %1" : : "m"(x87_control), "m"(sse_control));
        else if (cpu_features.avx)
            asm volatile("xrstor64 %0" : : "m"(*this), "a"(parts), "d"(0));
        else
            asm volatile("fxrstor64 %0" : : "m"(*this));
    }

    /// For values that a program has had its hands on: `restore` faults at a reserved bit.
    void make_safe() {
        sse_control &= 0xffff;
        xsave_header[0] &= parts;
        __builtin_memset(xsave_header + 1, 0, sizeof xsave_header - 1);
    }

    // The first values are those of the System V ABI: round to nearest, all exceptions masked.
    u16 x87_control = 0x37f;
    u8 x87_status[22] = {};
    u32 sse_control = 0x1f80;
    u8 registers[484] = {};
    u8 xsave_header[64] = {};
    u8 upper_halves[256] = {};
};

struct Context {
    u64 stack_top = 0;  // of its kernel stack
    u64 saved_rsp = 0;  // points to a SwitchFrame
    u64 fs_base = 0;    // its thread-local storage
    FloatState floats;
};
