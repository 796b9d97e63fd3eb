#include "arch/cpu.h"

#include "arch/context.h"
#include "arch/paging.h"

Cpu all_cpus[abi::max_cpus];
u32 cpu_count = 1;
CpuFeatures cpu_features;

extern "C" void syscall_entry();

namespace {

// Intel SDM volume 4, table 2-2.
constexpr u32 msr_syscall_segments = 0xc000'0081;
constexpr u32 msr_syscall_entry = 0xc000'0082;
constexpr u32 msr_syscall_clears = 0xc000'0084;
constexpr u32 msr_fs_base = 0xc000'0100;
constexpr u32 msr_gs_base = 0xc000'0101;
constexpr u64 trap_direction_nested_alignment_flags = 1 << 8 | 1 << 10 | 1 << 14 | 1 << 18;

// Intel SDM volume 3, "Control Registers".
constexpr u64 cr4_long_mode_and_sse = 1 << 5 | 1 << 9 | 1 << 10;
constexpr u64 cr4_fsgsbase = 1 << 16;
constexpr u64 cr4_xsave = 1 << 18;

// The order is the one that `syscall` and `sysret` assume. Each CPU's task state follows.
constexpr u32 fixed_segments = 5;
u64 segments[fixed_segments + 2 * abi::max_cpus] = {
    0,
    0x00af'9a00'0000'ffff,  // kernel code
    0x00cf'9200'0000'ffff,  // kernel data
    0x00cf'f200'0000'ffff,  // user data
    0x00af'fa00'0000'ffff,  // user code
};

// A kernel stack that overflows leaves the fault nowhere to be handled but here.
alignas(16) u8 emergency_stacks[abi::max_cpus][8192];

void load_segments(Cpu& cpu) {
    cpu.task_state.emergency_stack = reinterpret_cast<u64>(&emergency_stacks[cpu.index] + 1);
    cpu.task_state.port_bitmap = sizeof(TaskState);  // none: ring 3 may use no port

    constexpr u64 present_task_state = u64{0x89} << 40;
    const u64 base = reinterpret_cast<u64>(&cpu.task_state);
    const u32 slot = fixed_segments + 2 * cpu.index;
    segments[slot] = (sizeof(TaskState) - 1) | (base & 0xff'ffff) << 16 | present_task_state |
                     (base >> 24 & 0xff) << 56;
    segments[slot + 1] = base >> 32;

    const TablePointer pointer{sizeof segments - 1, segments};
    asm volatile("lgdt %0; ltr %w1" : : "m"(pointer), "r"(slot * 8) : "memory");
}

// Intel SDM volume 2, "CPUID". A leaf above the highest gives another leaf's answer.
CpuFeatures read_features() {
    constexpr u32 apic = 1 << 9, xsave_and_avx = 1 << 26 | 1 << 28, fsgsbase = 1 << 0;
    const CpuidAnswer basic = read_cpuid(1);
    return {.local_apic = (basic.edx & apic) != 0,
            .fsgsbase = read_cpuid(0).eax >= 7 && (read_cpuid(7).ebx & fsgsbase),
            .avx = (basic.ecx & xsave_and_avx) == xsave_and_avx};
}

void turn_on_features() {
    write_cr4(cr4_long_mode_and_sse | (cpu_features.fsgsbase ? cr4_fsgsbase : 0) |
              (cpu_features.avx ? cr4_xsave : 0));
    if (cpu_features.avx) enable_vector_parts(FloatState::parts);
}

}  // namespace

void set_up_cpu(u32 index) {
    Cpu& cpu = all_cpus[index];
    cpu.self = &cpu;
    cpu.index = index;
    cpu.page_root.store(kernel_page_root());
    write_msr(msr_gs_base, reinterpret_cast<u64>(&cpu));
    load_segments(cpu);
    load_interrupt_table();
    if (index == 0) cpu_features = read_features();
    turn_on_features();
    write_msr(msr_syscall_segments,
              u64{kernel_code_segment} << 32 | u64{user_data_segment - 8} << 48);
    write_msr(msr_syscall_entry, reinterpret_cast<u64>(syscall_entry));
    write_msr(msr_syscall_clears, interrupt_flag | trap_direction_nested_alignment_flags);
}

void set_fs_base(u64 address) {
    if (cpu_features.fsgsbase)
        asm volatile("wrfsbase %0" : : "r"(address));
    else
        write_msr(msr_fs_base, address);
}
