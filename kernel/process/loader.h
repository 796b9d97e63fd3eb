// Puts the program and its arguments into a new address space.
#pragma once

#include "memory/address_space.h"

// From the top: the main stack, a gap, then mappings down to ElfImage::highest.
using abi::main_stack_top;
constexpr u64 main_stack_size = 8 << 20;
constexpr u64 mappings_top = main_stack_top - abi::max_main_stack - (1 << 20);

/// Strings that each end in a zero: first the arguments, then the environment.
struct Launch {
    Span<const char> strings;
    u64 argument_count;
    u32 program = 0;
};

struct Loaded {
    u64 entry, stack_pointer, end_of_data;
};

/// Checks a boot module, and gives it the next number. Returns null, or what is wrong with it.
const char* accept_program(Span<const u8> file);

/// The caller holds sched_lock.
abi::Status load_program(AddressSpace& space, const Launch& launch, Loaded& loaded);
