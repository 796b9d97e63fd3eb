#include "arch/cpu.h"

#include "arch/interrupts.h"
#include "arch/paging.h"

Cpu all_cpus[abi::max_cpus];
u32 cpu_count = 1;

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

bool has_fsgsbase;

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

void turn_on_features() {
    u32 leaf = 7, features, subleaf = 0, unused;
    asm("cpuid" : "+a"(leaf), "=b"(features), "+c"(subleaf), "=d"(unused));
    has_fsgsbase = features & 1;
    const u64 cr4 = cr4_long_mode_and_sse | (has_fsgsbase ? cr4_fsgsbase : 0);
    asm volatile("mov %0, %%cr4" : : "r"(cr4));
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
    turn_on_features();
    write_msr(msr_syscall_segments,
              u64{kernel_code_segment} << 32 | u64{user_data_segment - 8} << 48);
    write_msr(msr_syscall_entry, reinterpret_cast<u64>(syscall_entry));
    write_msr(msr_syscall_clears, interrupt_flag | trap_direction_nested_alignment_flags);
}

void set_fs_base(u64 address) {
    if (has_fsgsbase)
        asm volatile("wrfsbase %0" : : "r"(address));
    else
        write_msr(msr_fs_base, address);
}
