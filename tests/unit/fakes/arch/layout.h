// The real header, but physical memory is an array.
#pragma once

#define at_physical real_at_physical
#define physical_address real_physical_address
#define in_kernel_image real_in_kernel_image
#include_next "arch/layout.h"
#undef at_physical
#undef physical_address
#undef in_kernel_image

constexpr u64 fake_memory_size = u64{16} << 20;
extern u8 fake_memory[fake_memory_size];

template <typename T>
T* at_physical(u64 address) {
    return reinterpret_cast<T*>(fake_memory + address);
}

inline u64 physical_address(const void* in_memory) {
    return static_cast<const u8*>(in_memory) - fake_memory;
}

/// The kernel's own data is not in that array, so a device gets a made-up address for it.
u64 in_kernel_image(const void* object);
u8* kernel_object_at(u64 address);
