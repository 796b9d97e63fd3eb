// What the firmware's ACPI tables say about the machine.
#pragma once

#include "abi/limits.h"

/// Where the interrupts of an ISA device arrive.
struct IsaLine {
    u64 io_apic;  // or 0 if nowhere
    u32 pin;
    bool is_active_low, is_level_triggered;
};

/// Writing its value to its port turns the machine off.
struct PowerSwitch {
    u16 port;  // or 0
    u16 sleep_type;
};

struct Acpi {
    u32 cpu_count;
    u32 apic_ids[abi::max_cpus];
    u64 local_apic;
    IsaLine isa_lines[16];
    u16 timer_port;
    u8 century_register;  // of the real-time clock, or 0

    PowerSwitch power_switches[2];
    // The firmware keeps the switches to itself until this command comes to this port, if not 0.
    u16 command_port;
    u8 hand_over_command;
};
extern Acpi acpi;

/// Panics if something is missing that the kernel can't do without.
void read_acpi_tables();
