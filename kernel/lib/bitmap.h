// Hands out runs of numbered things, such as frames or stack slots.
#pragma once

#include "lib/basics.h"

/// A set bit means free, so a zeroed bitmap has nothing to give until `release` is called.
template <size_t Capacity>
class Bitmap {
public:
    static constexpr size_t none = ~size_t{0};

    /// Takes the lowest run of `count` and returns its start, or `none`.
    size_t take(size_t count) {
        while (lowest_ < Capacity / 64 && words_[lowest_] == 0) ++lowest_;
        size_t run = 0;
        for (size_t at = lowest_ * 64; at < Capacity; ++at) {
            const u64 rest = words_[at / 64] >> (at % 64);
            if ((rest & 1) == 0) {
                run = 0;
                at = rest ? at + __builtin_ctzll(rest) - 1 : at | 63;
            } else if (++run == count) {
                for (size_t taken = at + 1 - count; taken <= at; ++taken) flip(taken);
                free_ -= count;
                return at + 1 - count;
            }
        }
        return none;
    }

    void release(size_t start, size_t count) {
        for (size_t at = start; at < start + count; ++at) {
            require(at < Capacity && !is_free(at), "only what was taken is released");
            flip(at);
        }
        free_ += count;
        lowest_ = min(lowest_, start / 64);
    }

    bool is_free(size_t at) const { return (words_[at / 64] >> (at % 64)) & 1; }
    size_t free() const { return free_; }

private:
    static_assert(Capacity % 64 == 0);
    void flip(size_t at) { words_[at / 64] ^= u64{1} << (at % 64); }

    u64 words_[Capacity / 64] = {};
    size_t lowest_ = 0;  // no word below this one has a free bit
    size_t free_ = 0;
};
