// A hash of a process's memory, which costs only as much as the pages written since the last.
#pragma once

#include "lib/hash.h"
#include "memory/address_space.h"

/// The caller holds sched_lock, and there is one CPU. The calls return false if there is no memory.
class MemoryHash {
public:
    /// Adds every mapping, and the contents of those that are not stacks.
    [[nodiscard]] bool add_all_but_stacks(AddressSpace& space, u64& hash);
    /// Adds the pages from `start` to `end`, without the bytes below `start`.
    [[nodiscard]] static bool add_range(AddressSpace& space, u64 start, u64 end, u64& hash);

private:
    struct Page {
        PageEntry* entry;
        u64 address;
    };
    bool list_pages(AddressSpace& space);

    const AddressSpace* space_ = nullptr;
    u64 changes_ = 0, fills_ = 0;  // the space's, when the list was made
    Vector<Page> pages_;
    u64 mappings_ = 0;
};
