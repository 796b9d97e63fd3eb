// The nonsense that bad_calls.cpp passes to the kernel.
#pragma once

#include "abi/locks.h"
#include "common.h"

using abi::Call;

constexpr u32 callers = 4;
constexpr u64 page = 4096;
// The calls' pointers lead here. One half is overwritten under them, and the other is unmapped.
constexpr u64 steady = 0x2000'0000'0000, half = 4 * page, shaky = steady + half;

constexpr u64 edges[] = {
    0x7f,
    0x100,
    0x101,
    0xfff,
    0x1000,
    0x7fff'ffff,
    0x8000'0000,
    0xffff'ffff,
    0x1'0000'0000,
    0x100'0000'0000,
    0x7fff'ffff'f000,  // the end of user space
    0x8000'0000'0000,  // not canonical
    0x8000'0000'0000'0000,
    0xffff'8000'0010'0000,  // the direct map
    0xffff'c000'0000'1000,  // a kernel stack
    0xffff'ffff'8010'0000,  // the kernel's code
    0xffff'ffff'ffff'f000,
    0xffff'ffff'ffff'ffff,
};

inline bool is_wild;
inline u32 first_thread;

template <typename T, size_t Count>
T one_of(Dice& dice, const T (&choices)[Count]) {
    return choices[dice.below(Count)];
}

/// Few addresses, so that calls meet at the same objects.
inline u64 any_address(Dice& dice) {
    const u64 base = steady + dice.below(2 * half / page + 1) * page;
    return dice.one_in(8) ? base - dice.below(40) : base + dice.below(2) * sizeof(abi::UserLock);
}

inline u64 any_value(Dice& dice) {
    switch (dice.below(is_wild ? 11 : 10)) {
    case 0: return first_thread + dice.below(callers + 3);
    case 1: return one_of(dice, edges);
    case 2: return dice.one_in(2) ? dice.next() : address_of(any_value) | 1;
    case 3:
    case 4:
    case 5: return any_address(dice);
    case 10: return (dice.one_in(2) ? address_of(&dice) : address_of(&errno)) & -page;
    default: return dice.below(dice.one_in(2) ? 3 : 13);
    }
}

struct Attempt {
    u64 number, a, b, c, d, e, f = 0;

    bool is(Call call) const { return number == static_cast<u64>(call); }
    bool is_baton_call() const { return number >= static_cast<u64>(Call::hello); }
};
