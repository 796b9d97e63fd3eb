// What the Multiboot loader tells us.
#pragma once

#include "abi/limits.h"
#include "lib/basics.h"

struct PhysicalRange {
    u64 start, end;
};

struct BootInfo {
    Span<const PhysicalRange> free_memory;  // whole pages of the direct map, from 1 MiB up
    u64 low_page;                           // a free page below 1 MiB, or 0
    Span<const u8> program;
    Span<const char> launch;  // its arguments and environment; see docs/protocol.md
    Span<const char> plan;    // the other programs' names, and which to start
    Span<const u8> others[abi::max_programs - 1];
    bool has_host;
};
extern BootInfo boot_info;

/// `kernel` is where the loader has put us.
void read_boot_info(u64 multiboot, PhysicalRange kernel);

/// The text after `name=` on the command line; "" for the word `name` alone; null if absent.
const char* boot_option(const char* name);
bool boot_option_is(const char* name, const char* value);
