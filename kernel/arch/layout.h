// Where things are in every address space.
//
//   0                      the program, its heap, its mappings and its main stack
//   0xffff'8000'0000'0000  the direct map: the first 4 GiB of physical memory, devices included
//   0xffff'c000'0000'0000  kernel stacks, each above an unmapped guard page
//   0xffff'ffff'8000'0000  the kernel's code and data
#pragma once

#include "abi/types.h"

constexpr u64 page_size = 4096;
/// A page short of the end of the lower half, so that the address after a `syscall` is canonical.
constexpr u64 user_end = 0x0000'7fff'ffff'f000;
constexpr u64 direct_map = 0xffff'8000'0000'0000;
constexpr u64 direct_map_size = u64{4} << 30;
constexpr u64 kernel_stacks = 0xffff'c000'0000'0000;
constexpr u64 kernel_base = 0xffff'ffff'8000'0000;

constexpr u64 page_floor(u64 address) {
    return address & ~(page_size - 1);
}

constexpr u64 page_ceiling(u64 address) {
    return page_floor(address + page_size - 1);
}

constexpr bool is_user_range(u64 start, u64 length) {
    return start <= user_end && length <= user_end - start;
}

template <typename T>
T* at_physical(u64 address) {
    return reinterpret_cast<T*>(direct_map + address);
}

inline u64 physical_address(const void* in_direct_map) {
    return reinterpret_cast<u64>(in_direct_map) - direct_map;
}

/// The physical address of the kernel's own code or data.
inline u64 in_kernel_image(const void* object) {
    return reinterpret_cast<u64>(object) - kernel_base;
}
