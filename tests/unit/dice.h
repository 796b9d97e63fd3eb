// Seeded random numbers that are the same with every standard library.
#pragma once

#include "lib/basics.h"

class Dice {
public:
    explicit Dice(u64 seed) : source_{seed} {}

    u64 any() { return source_.next(); }
    u32 below(u64 limit) { return (any() >> 24) % limit; }
    u32 between(u32 low, u32 high) { return low + below(high - low + 1); }
    bool one_in(u32 times) { return below(times) == 0; }

private:
    Random source_;
};
