// Starting the other CPUs.
#include "arch/acpi.h"
#include "arch/apic.h"
#include "arch/clock.h"
#include "arch/layout.h"

extern "C" {
extern const u8 trampoline_start[], trampoline_end[];
extern const TablePointer boot_gdt_pointer;
extern const void* boot_stack_top;
extern void (*boot_function)();
}

namespace {

constexpr u64 trampoline_page = 0x8000;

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

}  // namespace

void start_other_cpus(void (*first)(), void (*then)()) {
    const u64 size = trampoline_end - trampoline_start;
    __builtin_memcpy(at_physical<u8>(trampoline_page), trampoline_start, size);
    *at_physical<TablePointer>(trampoline_page + size) = boot_gdt_pointer;
    join_in = first;
    continuation = then;
    boot_function = other_cpu_main;

    for (const u32 apic_id : Span<u32>{acpi.apic_ids, acpi.cpu_count}) {
        if (apic_id == this_cpu().apic_id) continue;
        boot_stack_top = &first_stacks[cpu_count - 1] + 1;
        has_started.store(false);
        wake_cpu(apic_id, trampoline_page);
        const u64 patience = now() + 30 * second;
        while (!has_started.load()) {
            if (now() > patience) panic("the CPU with APIC id %u did not start", apic_id);
            spin_pause();
        }
    }
}
