// Single instructions, under readable names.
#pragma once

#include "abi/types.h"

constexpr u64 interrupt_flag = 1 << 9;  // in RFLAGS

inline bool interrupts_are_on() {
    u64 flags;
    asm volatile("pushfq; pop %0" : "=r"(flags));
    return flags & interrupt_flag;
}

inline void turn_interrupts_off() {
    asm volatile("cli" ::: "memory");
}

inline void turn_interrupts_on() {
    asm volatile("sti" ::: "memory");
}

/// `sti` takes effect one instruction late, so no interrupt can slip in before the `hlt`.
inline void halt_until_interrupt() {
    asm volatile("sti; hlt" ::: "memory");
}

inline void spin_pause() {
    asm volatile("pause" ::: "memory");
}

template <typename T>
T read_port(u16 port) {
    T value;
    asm volatile("in %1, %0" : "=a"(value) : "Nd"(port));
    return value;
}

template <typename T>
void write_port(u16 port, T value) {
    asm volatile("out %0, %1" : : "a"(value), "Nd"(port));
}

inline void write_msr(u32 number, u64 value) {
    asm volatile("wrmsr" : : "c"(number), "a"(static_cast<u32>(value)), "d"(value >> 32));
}

inline void forget_translation(u64 address) {
    asm volatile("invlpg (%0)" : : "r"(address) : "memory");
}

inline u64 read_time_stamp() {
    return __builtin_ia32_rdtsc();
}

inline u64 faulting_address() {
    u64 address;
    asm volatile("mov %%cr2, %0" : "=r"(address));
    return address;
}

struct CpuidAnswer {
    u32 eax, ebx, ecx, edx;
};

inline CpuidAnswer read_cpuid(u32 leaf) {
    CpuidAnswer answer{leaf, 0, 0, 0};
    asm("cpuid" : "+a"(answer.eax), "=b"(answer.ebx), "+c"(answer.ecx), "=d"(answer.edx));
    return answer;
}

inline void write_cr4(u64 value) {
    asm volatile("mov %0, %%cr4" : : "r"(value));
}

/// Sets XCR0: the registers that programs may use and that `xsave` knows.
inline void enable_vector_parts(u32 parts) {
    asm volatile("xsetbv" : : "c"(0), "a"(parts), "d"(0));
}

/// Also empties the TLB.
inline void write_cr3(u64 root) {
    asm volatile("mov %0, %%cr3" : : "r"(root) : "memory");
}
