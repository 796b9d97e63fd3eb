// Reads a static x86-64 ELF executable. It trusts nothing in the file, and touches no hardware.
#pragma once

#include "lib/basics.h"

struct Segment {
    u64 address, memory_size;
    u64 offset, file_size;
    bool writable, executable;
};

struct ElfImage {
    static constexpr size_t max_segments = 8;
    /// Segments must lie between these. Below, a null pointer should fault; above are the mappings.
    static constexpr u64 lowest = 0x1'0000, highest = u64{1} << 36;

    u64 entry;
    u64 headers_address;  // the C library finds its thread-local data through these
    u64 header_count;
    Segment segments[max_segments];  // in order, and no two in one page
    size_t segment_count;
};

constexpr u64 elf_program_header_size = 56;

/// Returns null, or what is wrong with the file.
const char* parse_elf(Span<const u8> file, ElfImage& image);
