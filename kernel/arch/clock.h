// Time, in nanoseconds.
#pragma once

#include "arch/x86.h"
#include "lib/basics.h"

constexpr u64 microsecond = 1000;
constexpr u64 millisecond = 1000 * microsecond;
constexpr u64 second = 1000 * millisecond;

/// Measures the time-stamp counter and the APIC timer against ACPI's, and reads the date.
void calibrate_clocks();

/// Since boot. Until the clocks are calibrated its pace is a guess.
u64 now();
/// When the machine booted, counted from 1970.
u64 boot_date();

/// Asks for one timer interrupt on this CPU, at most a second away, in place of any earlier wish.
void interrupt_after(u64 delay);

/// Spins until `is_done()`, or returns false. Every wait for a device goes through this.
template <typename Predicate>
[[nodiscard]] bool wait_for_device(Predicate is_done, u64 patience = 2 * second) {
    if (is_done()) return true;
    for (u64 waited = 0, before = now(); waited < patience;) {
        spin_pause();
        const u64 after = now();
        waited += min(after - before, millisecond);  // in a longer gap the host had stopped us
        before = after;
        if (is_done()) return true;
    }
    return false;
}
