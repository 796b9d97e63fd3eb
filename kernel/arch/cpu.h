// What each CPU keeps for itself.
#pragma once

#include "abi/limits.h"
#include "arch/x86.h"
#include "lib/basics.h"

class SpinLock;
struct Thread;

/// Intel SDM volume 3, "Task Management in 64-bit Mode".
struct [[gnu::packed]] TaskState {
    u32 reserved;
    u64 ring_0_stack;
    u64 unused[3];
    u64 emergency_stack;
    u8 rest[58];
    u16 port_bitmap;
};

/// GS points here while the CPU is in the kernel. Aligned so that no two share a cache line.
struct alignas(128) Cpu {
    // arch/entry.asm knows the offsets of these four.
    Cpu* self;
    Thread* thread;
    u64 user_rsp;
    TaskState task_state;

    u32 index;
    u32 apic_id;
    bool in_interrupt;
    SpinLock* innermost_lock;
    Atomic<u64> page_root;
    // While these differ, another CPU has changed page tables and waits for this one's TLB.
    Atomic<u64> flushes_asked, flushes_done;
};

/// What `cpuid` says of the parts that not every x86-64 CPU has.
struct CpuFeatures {
    bool local_apic, fsgsbase, avx;
};
extern CpuFeatures cpu_features;

extern Cpu all_cpus[abi::max_cpus];
extern u32 cpu_count;

inline Span<Cpu> cpus() {
    return {all_cpus, cpu_count};
}

/// Stays true only while interrupts are off: a preempted thread may go on elsewhere.
inline Cpu& this_cpu() {
    Cpu* cpu;
    asm volatile("mov %%gs:0, %0" : "=r"(cpu));
    return *cpu;
}

/// One instruction, so it is right even with interrupts on.
inline Thread& current_thread() {
    Thread* thread;
    asm volatile("mov %%gs:8, %0" : "=r"(thread));
    return *thread;
}

constexpr u16 kernel_code_segment = 0x08;
constexpr u16 kernel_data_segment = 0x10;
constexpr u16 user_data_segment = 0x18 | 3;
constexpr u16 user_code_segment = 0x20 | 3;

/// Loads the descriptor tables and prepares for system calls. Each CPU calls it first of all.
void set_up_cpu(u32 index);
/// In smp.cpp. Starts every CPU in the ACPI table, one at a time. Each calls `first` while we
/// wait, and `then` on its own.
void start_other_cpus(void (*first)(), void (*then)());

/// Where the running thread's thread-local storage is.
void set_fs_base(u64 address);
