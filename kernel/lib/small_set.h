// A set of small numbers.
#pragma once

#include "lib/basics.h"

template <size_t Capacity>
class SmallSet {
public:
    bool has(size_t number) const { return words_[number / 64] >> number % 64 & 1; }
    void add(size_t number) { words_[number / 64] |= u64{1} << number % 64; }
    void remove(size_t number) { words_[number / 64] &= ~(u64{1} << number % 64); }

    /// Adds the lowest number that it lacks, and returns that; or Capacity if it is full.
    size_t add_lowest() {
        for (size_t i = 0; i < Capacity / 64; ++i) {
            if (~words_[i] == 0) continue;
            const size_t number = i * 64 + __builtin_ctzll(~words_[i]);
            add(number);
            return number;
        }
        return Capacity;
    }

    void add_all(const SmallSet& other) {
        for (size_t i = 0; i < Capacity / 64; ++i) words_[i] |= other.words_[i];
    }

    bool empty() const {
        for (const u64 word : words_)
            if (word) return false;
        return true;
    }

    template <typename Visit>
    void for_each(Visit visit) const {
        for (size_t i = 0; i < Capacity / 64; ++i)
            for (u64 rest = words_[i]; rest; rest &= rest - 1)
                visit(i * 64 + __builtin_ctzll(rest));
    }

private:
    static_assert(Capacity % 64 == 0);
    u64 words_[Capacity / 64] = {};
};
