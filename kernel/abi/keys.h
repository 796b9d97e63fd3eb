// A key names an object. From the lowest up it is a handle from Call::open, an address in one
// process, or a shared key, which is the same in every process.
#pragma once

#include "abi/types.h"

namespace abi {

constexpr u64 first_address_key = 4096;
constexpr u64 first_shared_key = u64{1} << 47;

constexpr bool is_shared_key(u64 key) {
    return key >> 47 == 1;
}

/// Of a place in shared memory, wherever that is mapped. Memories are numbered from 1.
constexpr u64 shared_key(u64 memory, u64 offset) {
    return first_shared_key | memory << 32 | offset;
}

constexpr u64 memory_of(u64 key) {
    return (key - first_shared_key) >> 32;
}

enum class Sort : u64 { pipe, semaphore_set, message_queue, posix_queue, file, child, poll };
constexpr u64 member_bits = 0xfff;

/// Of an object that is in no memory at all. `member` is a semaphore's place in its set.
constexpr u64 unix_key(Sort sort, u64 number, u64 member = 0) {
    return shared_key(0, static_cast<u64>(sort) << 28 | number << 12 | member);
}

constexpr bool is_unix_key(u64 key) {
    return is_shared_key(key) && memory_of(key) == 0;
}

}  // namespace abi
