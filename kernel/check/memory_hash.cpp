#include "check/memory_hash.h"

#include "abi/control.h"
#include "arch/x86.h"

namespace {

struct Known {
    u64 hash;
    u64 from;  // the address at which it starts
};
Vector<Known> known_of_frame;

/// A page of zeros hashes to 0, like one that has no frame yet.
u64 hash_words(const u64* page, u64 from) {
    u64 hash = 0, at = from % page_size / sizeof(u64);
    for (; at % 16 != 0; ++at) hash = mix(hash, page[at]);
    for (; at < page_size / sizeof(u64); at += 16) {
#pragma GCC unroll 16
        for (u64 i = 0; i < 16; ++i) hash = mix(hash, page[at + i]);
    }
    return hash ? mix(hash, from) : 0;
}

bool add_page(PageEntry& entry, u64 from, u64& hash) {
    const u64 frame = (entry & page::frame) / page_size;
    if (frame >= known_of_frame.size() && !known_of_frame.resize(frame + 1)) return false;
    Known& known = known_of_frame[frame];
    if ((entry & (page::hashed | page::dirty)) != page::hashed || known.from != from) {
        known = {hash_words(at_physical<u64>(entry & page::frame), from), from};
        // The CPU marks the page again only if it has to look it up again. Another process's
        // entries are in the TLB only while the conductor visits it.
        if (entry & page::dirty) entry = (entry & ~page::dirty) | page::written;
        entry |= page::hashed;
        forget_translation(from);
    }
    hash += known.hash;
    return true;
}

}  // namespace

bool MemoryHash::list_pages(AddressSpace& space) {
    bool complete = pages_.resize(0);
    mappings_ = 0;
    for (const Region& region : space.regions().all()) {
        if (region.start >= abi::control_area) break;
        mappings_ = mix(mix(mappings_, region.start + region.access), region.end);
        if (region.pages) mappings_ = mix(mappings_, space.key_for(region.start));
        if (region.is_stack || region.pages) continue;
        for_each_page(space.root(), region.start, region.end, [&](u64 address, PageEntry& entry) {
            if (!(entry & page::borrowed)) complete &= pages_.push_back({&entry, address});
        });
    }
    space_ = complete ? &space : nullptr;
    changes_ = space.changes_;
    fills_ = space.fills_;
    return complete;
}

bool MemoryHash::add_all_but_stacks(AddressSpace& space, u64& hash) {
    const bool is_listed = space_ == &space && changes_ == space.changes_ && fills_ == space.fills_;
    if (!is_listed && !list_pages(space)) return false;
    hash += mappings_;
    for (const Page& page : pages_)
        if (!add_page(*page.entry, page.address, hash)) return false;
    return true;
}

bool MemoryHash::add_range(AddressSpace& space, u64 start, u64 end, u64& hash) {
    bool complete = true;
    for_each_page(space.root(), start, min(end, abi::control_area), [&](u64 at, PageEntry& entry) {
        if (!(entry & page::borrowed)) complete &= add_page(entry, at, hash);
    });
    return complete;
}
