// The programs' own names and lines, from a table that tools/iso/names.py makes.
#pragma once

#include <span>
#include <string>

#include "abi/types.h"

/// Each list is in order of address. A name is an offset into `text`.
struct NameTable {
    struct Range {
        u32 address, size, name;
    };
    struct Line {
        u32 address;  // it lasts until the next entry
        u16 file;
        u16 line;  // 0 if the code is not the program's own
    };
    /// What a line calls its object, as `fd` in `pipe(fd)`. A System V set's name ends in "[]".
    struct Mention {
        static constexpr u32 any_offset = ~0U;
        u32 address, size;
        u32 offset;  // in shared memory, where the name is an array's element
        u32 name;
    };

    std::span<const Range> objects;  // a variable comes before its parts
    std::span<const Range> functions;
    std::span<const Line> lines;
    std::span<const Mention> mentions;
    const char* text;
};

extern const NameTable name_table;

// Each of these is empty if the table does not know.
std::string object_at(u64 address);
std::string function_at(u64 address);
/// As in `bank.cpp:12`.
std::string line_at(u64 address);
/// The line of the call that returns to `site`.
std::string line_of_call(u64 site);
/// Whether the first call is on an earlier line of the same function.
bool comes_before(u64 first_site, u64 second_site);
/// What that call's line calls the object with this key.
std::string mentioned_at(u64 site, u64 key);
