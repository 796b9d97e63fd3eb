// Kernel stacks. Below each lies an unmapped page, so an overflow faults and corrupts nothing.
#pragma once

#include "abi/types.h"

constexpr u64 kernel_stack_size = u64{16} * 1024;
constexpr size_t max_kernel_stacks = 65536;

/// Builds the page tables for this many stacks. Call it before the first address space is made.
void reserve_kernel_stacks(size_t count);

/// The top of a new stack, or 0.
u64 allocate_kernel_stack();
void free_kernel_stack(u64 top);

/// Frames in stacks that are free but still mapped.
size_t spare_stack_frames();
