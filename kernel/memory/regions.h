// Which addresses a process may use, and how. The pages themselves come on first touch.
#pragma once

#include "memory/pages.h"

/// The values of mmap's PROT_ flags.
enum Access : u8 { may_read = 1, may_write = 2, may_execute = 4 };

struct Region {
    u64 start, end;
    u8 access;
    bool is_stack;
    Pages* pages = nullptr;     // if it is shared
    u64 origin = 0;             // the address that the first of those has, or would have
    bool is_read_only = false;  // for good, as its file or segment was opened
};

/// Sorted, with no overlap. A change that fails, for memory or for the limit, changes nothing.
class RegionList {
public:
    const Region* find(u64 address) const;
    /// The highest start for `length` free bytes in [floor, ceiling), or 0.
    u64 find_gap(u64 length, u64 floor, u64 ceiling) const;
    bool covers(u64 start, u64 end) const;
    bool overlaps(u64 start, u64 end) const;
    bool is_full() const;
    const Vector<Region>& all() const { return regions_; }

    /// Replaces whatever was there.
    [[nodiscard]] bool add(const Region& region);
    [[nodiscard]] bool remove(u64 start, u64 end);
    void remove_shared();
    [[nodiscard]] bool set_access(u64 start, u64 end, u8 access);
    [[nodiscard]] bool copy_from(const RegionList& other) {
        return regions_.copy_from(other.regions_);
    }

private:
    struct Range {
        size_t first, last;
    };
    size_t first_ending_after(u64 address) const;
    size_t split_at(u64 address);
    Range isolate(u64 start, u64 end);
    void merge_around(Range range);

    Vector<Region> regions_;
};
