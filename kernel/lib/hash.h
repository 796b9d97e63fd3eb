// Hashes that are quick, and no secret.
#pragma once

#include "lib/basics.h"

constexpr u64 mix(u64 hash, u64 value) {
    hash = (hash ^ value) * 0x9e37'79b9'7f4a'7c15;
    return hash ^ hash >> 29;
}

template <typename... Values>
u64 hash_of(Values... values) {
    u64 hash = 1;
    ((hash = mix(hash, static_cast<u64>(values))), ...);
    return hash;
}

inline u64 hash_bytes(const void* bytes, size_t size) {
    const u8* at = static_cast<const u8*>(bytes);
    u64 hash = size;
    for (u64 word = 0; size >= sizeof word; size -= sizeof word, at += sizeof word) {
        __builtin_memcpy(&word, at, sizeof word);
        hash = mix(hash, word);
    }
    while (size-- > 0) hash = mix(hash, *at++);
    return hash;
}
