// Time, in nanoseconds.
#pragma once

#include "abi/types.h"

constexpr u64 microsecond = 1000;
constexpr u64 millisecond = 1000 * microsecond;
constexpr u64 second = 1000 * millisecond;

/// Measures the time-stamp counter and the APIC timer against ACPI's, and reads the date.
void calibrate_clocks();

/// Since boot.
u64 now();
/// When the machine booted, counted from 1970.
u64 boot_date();

/// Asks for one timer interrupt on this CPU, at most a second away, in place of any earlier wish.
void interrupt_after(u64 delay);
