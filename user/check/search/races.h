// Finds data races: two accesses to the same bytes, one a write and not both atomic, with no
// happens-before between them. It keeps every access that a later one could race with, so within a
// run it misses none.
#pragma once

#include "check/search/containers.h"

/// What an access stands for.
enum class Act : u8 {
    plain,
    use,
    initialize,
    destroy,
    allocate,
    free,
    leave,
    end,
    start,
    join,
    detach
};

struct MemoryAccess {
    u64 address;
    u32 size;
    u32 actor;
    u32 site;
    u32 step;
    bool writes;
    bool is_atomic;
    Act act = Act::plain;
};

struct Race {
    MemoryAccess first, second;  // `first` has the address of the first byte in common
    bool is_doubtful = false;    // something that we can't see may have ordered the two
    u64 frame_top = 0;           // if one of the two is a function's return
    bool is_after_end = false;   // `first` ended the memory's life, whatever orders the two
};

class RaceDetector {
public:
    /// Memory that was given out afresh: a block from malloc, or a new thread's stack.
    struct Block {
        u64 address, size;
        u32 site;   // of the allocation
        u32 actor;  // whose stack it is, or `none`
        u64 asked;  // the size that the program knows
        u32 step;
    };

    void clear();
    /// Returns its index.
    u32 add_block(u64 address, u64 size, u32 site, u32 stack_of, u64 asked = 0, u32 step = 0);
    /// A stack's size shows only as it is used.
    void grow_block(u32 index, u64 down_to);
    /// The newest block that covers the address, or null.
    const Block* block_at(u64 address, u32 newer_than = 0, u32 until_step = none) const;

    /// `clock` is the actor's own. Appends to `races`, and returns the latest step in which another
    /// actor touched these bytes, plus 1, or 0.
    u32 check(const MemoryAccess& access, const VectorClock& clock, std::vector<Race>& races);

    /// The same for the end of a block or a frame, which is not remembered.
    void check_end(const MemoryAccess& end, const VectorClock& clock, std::vector<Race>& races);
    void check_end_of_word(u64 word, const MemoryAccess& end, const VectorClock& clock,
                           std::vector<Race>& races);

    /// Whether several actors have used the word, and someone has written to it.
    bool is_shared(u64 address);

private:
    struct Record {
        u32 next;
        u32 actor, epoch, site, step, serial;
        u8 bytes;
        bool writes, is_atomic;
        // Passed on to the next record of the word.
        bool was_written, had_others;
        Act act;
    };

    u32 check_word(u64 word, u8 bytes, const MemoryAccess& access, const VectorClock& clock,
                   std::vector<Race>& races);

    Index first_record_;  // for each aligned word
    std::vector<Record> records_;
    u32 free_records_ = none;
    std::vector<Block> blocks_;
};

/// Calls `visit(word, bytes)` for each aligned word of the range, with the set of its bytes.
template <typename Visit>
void for_each_word(u64 address, u64 size, Visit visit) {
    for (const u64 end = address + size; address < end; address = (address | 7) + 1) {
        const u64 count = std::min(end - address, 8 - address % 8);
        visit(address & ~u64{7}, static_cast<u8>(((1 << count) - 1) << address % 8));
    }
}
