// Four-level page tables. Intel SDM volume 3, "4-Level Paging".
#pragma once

#include "arch/cpu.h"
#include "arch/layout.h"

using PageEntry = u64;

namespace page {
constexpr u64 present = 1 << 0;
constexpr u64 writable = 1 << 1;
constexpr u64 user = 1 << 2;
constexpr u64 dirty = 1 << 6;
constexpr u64 borrowed = 1 << 9;      // ours: the frame belongs to someone else
constexpr u64 saved = 1 << 10;        // ours: a snapshot has a copy
constexpr u64 written = 1 << 11;      // ours: it was dirty before it was last hashed
constexpr u64 hashed = u64{1} << 52;  // ours: unless it is dirty, its hash is known
constexpr u64 no_execute = u64{1} << 63;
constexpr u64 frame = 0x000f'ffff'ffff'f000;

constexpr u64 entries = 512;
constexpr int top_level = 3;

/// The bytes that one entry covers at this level.
constexpr u64 reach(int level) {
    return page_size << (9 * level);
}

inline PageEntry& entry_in(u64 table, int level, u64 address) {
    return at_physical<PageEntry>(table & frame)[address / reach(level) % entries];
}
}  // namespace page

/// The physical address of the top table that has the kernel alone.
u64 kernel_page_root();

/// The entry for an address, or null if a table on the way is missing. Missing tables come from
/// `new_table`, if it is given; it returns a zeroed frame or 0.
inline PageEntry* find_entry(u64 root, u64 address, u64 (*new_table)() = nullptr) {
    u64 table = root;
    for (int level = page::top_level; level > 0; --level) {
        PageEntry& entry = page::entry_in(table, level, address);
        if (entry == 0) {
            const u64 frame = new_table ? new_table() : 0;
            if (frame == 0) return nullptr;
            entry = frame | page::present | page::writable | page::user;
        }
        table = entry;
    }
    return &page::entry_in(table, 0, address);
}

/// Calls `visit(address, entry)` for each page in [start, end) that has a frame.
template <typename Visit>
void for_each_page(u64 table, u64 start, u64 end, Visit visit, int level = page::top_level) {
    for (u64 at = start; at < end;) {
        const u64 next = (at | (page::reach(level) - 1)) + 1;
        PageEntry& entry = page::entry_in(table, level, at);
        if (entry && level == 0) visit(at, entry);
        if (entry && level > 0) for_each_page(entry, at, min(next, end), visit, level - 1);
        at = next;
    }
}

// Call the rest with interrupts off.

void use_page_root(u64 root);

/// Returns when no CPU's TLB remembers anything from under `root`. Every CPU uses the kernel's.
void flush_everywhere(u64 root);

/// Does the flush that another CPU asked for. A CPU that spins with interrupts off must keep
/// calling this: the one that it waits for may be waiting for it.
void answer_flush();

/// Moves the CPUs that still use `root`, though they run none of its threads, to the kernel's.
void abandon_page_root(u64 root);
