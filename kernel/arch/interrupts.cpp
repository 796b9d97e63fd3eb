#include "arch/interrupts.h"

#include "arch/apic.h"
#include "arch/cpu.h"
#include "arch/layout.h"
#include "arch/power.h"

TrapHooks trap_hooks;

extern "C" const u8 trap_entries[spurious_vector + 1][16];

namespace {

/// Intel SDM volume 3, "64-Bit Mode IDT".
struct Gate {
    u16 offset_low;
    u16 segment;
    u8 stack;
    u8 type;
    u16 offset_middle;
    u64 offset_high;
};
constexpr u8 interrupt_gate = 0x8e;  // present; turns interrupts off
constexpr u8 open_to_ring_3 = 0x60;

Gate gates[spurious_vector + 1];

[[noreturn]] void kernel_fault(const TrapFrame& frame) {
    const u64 address = faulting_address();
    const bool overflow = frame.vector == double_fault && address >= kernel_stacks;
    panic("%s: exception %lu, error 0x%lx, address 0x%lx\n  at 0x%lx",
          overflow ? "kernel stack overflow" : "fault in the kernel", frame.vector, frame.error,
          address, frame.rip);
}

void device_interrupt(u64 vector) {
    if (vector == spurious_vector) return;
    this_cpu().in_interrupt = true;
    if (trap_hooks.interrupt[vector]) trap_hooks.interrupt[vector]();
    this_cpu().in_interrupt = false;
    end_of_interrupt();
    trap_hooks.after_interrupt();
}

}  // namespace

void load_interrupt_table() {
    for (u32 vector = 0; this_cpu().index == 0 && vector <= spurious_vector; ++vector) {
        const u64 entry = reinterpret_cast<u64>(trap_entries[vector]);
        const u8 stack = vector == double_fault || vector == non_maskable ? 1 : 0;
        const u8 type = interrupt_gate | (vector == breakpoint ? open_to_ring_3 : 0);
        gates[vector] = {static_cast<u16>(entry),       kernel_code_segment, stack, type,
                         static_cast<u16>(entry >> 16), entry >> 32};
    }
    const TablePointer pointer{sizeof gates - 1, gates};
    asm volatile("lidt %0" : : "m"(pointer) : "memory");
}

extern "C" void handle_trap(TrapFrame& frame) {
    if (frame.vector == non_maskable) halt_for_ever();  // another CPU has panicked

    if (frame.vector >= timer_vector)
        device_interrupt(frame.vector);
    else if (frame.from_user())
        trap_hooks.user_fault(frame);
    else
        kernel_fault(frame);

    if (frame.from_user()) trap_hooks.before_user_mode(frame);
}
