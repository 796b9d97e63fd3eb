// What the Multiboot loader tells us.
#pragma once

#include "lib/basics.h"

struct BootInfo {
    u64 free_start, free_end;  // physical memory above the kernel and the modules
    Span<const u8> program;
    Span<const char> launch;  // its arguments and environment; see docs/protocol.md
    bool has_host;
};
extern BootInfo boot_info;

void read_boot_info(u64 multiboot);

/// The text after `name=` on the command line; "" for the word `name` alone; null if absent.
const char* boot_option(const char* name);
bool boot_option_is(const char* name, const char* value);
