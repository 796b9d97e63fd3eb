// What the firmware's ACPI tables say about the machine.
#pragma once

#include "abi/limits.h"

struct Acpi {
    u32 cpu_count;
    u32 apic_ids[abi::max_cpus];
    u64 local_apic;
    u64 io_apic;
    u16 timer_port;
    u16 power_port;
};
extern Acpi acpi;

void read_acpi_tables();
