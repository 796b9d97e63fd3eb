// Starting the other CPUs.
#pragma once

/// Starts every CPU in the ACPI table, one at a time. Each calls `first` while we wait, and
/// `then` on its own.
void start_other_cpus(void (*first)(), void (*then)());
