// Starting the other CPUs.
#include "arch/acpi.h"
#include "arch/apic.h"
#include "arch/boot_info.h"
#include "arch/clock.h"
#include "arch/layout.h"

extern "C" {
extern const u8 trampoline_start[], trampoline_end[];
extern const TablePointer boot_gdt_pointer;
extern const void* boot_stack_top;
extern void (*boot_function)();
}

namespace {

// Each becomes the stack of that CPU's idle thread.
alignas(16) u8 first_stacks[abi::max_cpus - 1][16384];
void (*join_in)();
void (*continuation)();
Atomic<bool> has_started;

void other_cpu_main() {
    set_up_cpu(cpu_count);
    start_local_apic();
    join_in();
    ++cpu_count;
    has_started.store(true);
    continuation();
}

void pause_for(u64 duration) {
    for (const u64 end = now() + duration; now() < end;) spin_pause();
}

void place_trampoline(u64 page) {
    if (!page) panic("the memory map has no page below 1 MiB to start the other CPUs in");
    const u64 size = trampoline_end - trampoline_start;
    __builtin_memcpy(at_physical<u8>(page), trampoline_start, size);
    *at_physical<TablePointer>(page + size) = boot_gdt_pointer;
}

void start_cpu(u32 apic_id) {
    const auto is_running = [] { return has_started.load(); };
    boot_stack_top = &first_stacks[cpu_count - 1] + 1;
    has_started.store(false);
    wake_cpu(apic_id, boot_info.low_page);
    if (wait_for_device(is_running, 200 * microsecond)) return;
    wake_cpu(apic_id, boot_info.low_page);
    if (!wait_for_device(is_running, 5 * second))
        panic("the CPU with APIC id %u did not start", apic_id);
}

}  // namespace

// Intel SDM volume 3, "Typical BSP Initialization Sequence": a reset, 10 ms, and two wakeups.
void start_other_cpus(void (*first)(), void (*then)()) {
    u32 ids[abi::max_cpus - 1];
    Span<u32> others{ids, 0};
    for (const u32 apic_id : Span<u32>{acpi.apic_ids, acpi.cpu_count})
        if (apic_id != this_cpu().apic_id && others.size < abi::max_cpus - 1)
            others[others.size++] = apic_id;
    if (others.size == 0) return;

    place_trampoline(boot_info.low_page);
    join_in = first;
    continuation = then;
    boot_function = other_cpu_main;
    for (const u32 apic_id : others) reset_cpu(apic_id);
    pause_for(10 * millisecond);
    for (const u32 apic_id : others) start_cpu(apic_id);
}
