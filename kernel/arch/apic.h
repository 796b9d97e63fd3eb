// The interrupt controllers: a local APIC in each CPU, and the I/O APIC for devices.
#pragma once

#include "arch/cpu.h"
#include "arch/interrupts.h"

void start_local_apic();
void end_of_interrupt();

/// Sends the interrupts of an ISA device to the first CPU.
void route_device(u32 isa_line, InterruptVector vector);

// Call these with interrupts off.
void interrupt_cpu(const Cpu& cpu, InterruptVector vector);
void stop_other_cpus();
void reset_cpu(u32 apic_id);
/// Starts a CPU that was reset, in real mode at a page below 1 MiB. One that runs ignores it.
void wake_cpu(u32 apic_id, u64 start_page);

/// This CPU's timer counts down, and interrupts once when it reaches zero.
void start_countdown(u32 ticks);
u32 read_countdown();
