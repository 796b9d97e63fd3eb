#include "memory/address_space.h"

#include "memory/frames.h"

using abi::Status;

namespace {

constexpr u64 user_entries = page::entries / 2;  // in the top table; the rest are the kernel's

/// A page that may not be used at all keeps its frame, but is no longer the user's.
u64 flags_for(u8 access) {
    return page::present | (access ? page::user : 0) | (access & may_write ? page::writable : 0) |
           (access & may_execute ? 0 : page::no_execute);
}

void free_tables(u64 table, int level, u64 count) {
    for (const PageEntry entry : Span<PageEntry>{at_physical<PageEntry>(table), count}) {
        if (!entry || (entry & page::borrowed)) continue;
        if (level > 0)
            free_tables(entry & page::frame, level - 1, page::entries);
        else
            free_frames(entry & page::frame);
    }
    free_frames(table);
}

/// Fills an empty table. A copied page is neither dirty nor known to any snapshot.
bool copy_tables(u64 to, u64 from, int level, u64 count) {
    constexpr u64 kept = page::present | page::user | page::writable | page::no_execute;
    for (u64 i = 0; i < count; ++i) {
        const PageEntry entry = at_physical<PageEntry>(from)[i];
        if (!entry) continue;
        PageEntry& copy = at_physical<PageEntry>(to)[i];
        if (entry & page::borrowed) {
            copy = entry;
            continue;
        }
        const u64 frame = level > 0 ? allocate_zeroed_frame() : allocate_frames(1);
        if (!frame) return false;
        copy = frame | (entry & kept);
        if (level == 0)
            copy_page(at_physical<u8>(frame), at_physical<u8>(entry & page::frame));
        else if (!copy_tables(frame, entry & page::frame, level - 1, page::entries))
            return false;
    }
    return true;
}

}  // namespace

AddressSpace::AddressSpace() : root_{allocate_zeroed_frame()} {
    for (u64 i = user_entries; root_ && i < page::entries; ++i)
        at_physical<PageEntry>(root_)[i] = at_physical<PageEntry>(kernel_page_root())[i];
}

AddressSpace::~AddressSpace() {
    if (!root_) return;
    abandon_page_root(root_);
    free_tables(root_, page::top_level, user_entries);
}

/// A frame may be freed only once no TLB remembers it, hence the two passes.
void AddressSpace::drop_pages(u64 start, u64 end, bool borrowed_too) {
    ++changes_;
    bool any = false;
    for_each_page(root_, start, end, [&](u64, PageEntry& entry) {
        if (!borrowed_too && (entry & page::borrowed)) return;
        entry &= ~page::present;
        any = true;
    });
    if (!any) return;
    flush_everywhere(root_);
    for_each_page(root_, start, end, [](u64, PageEntry& entry) {
        if (entry & page::present) return;
        if (!(entry & page::borrowed)) free_frames(entry & page::frame);
        entry = 0;
    });
}

bool AddressSpace::map(const Region& region) {
    const SpinGuard guard{lock_};
    if (!regions_.add(region)) return false;
    shares_ |= region.pages != nullptr;
    drop_pages(region.start, region.end, true);
    return true;
}

bool AddressSpace::unmap(u64 start, u64 end) {
    const SpinGuard guard{lock_};
    if (!regions_.remove(start, end)) return false;
    drop_pages(start, end, true);
    return true;
}

void AddressSpace::unmap_shared() {
    const SpinGuard guard{lock_};
    for (const Region& region : regions_.all())
        if (region.pages) drop_pages(region.start, region.end, true);
    regions_.remove_shared();
}

void AddressSpace::discard(u64 start, u64 end) {
    const SpinGuard guard{lock_};
    drop_pages(start, end, false);
}

bool AddressSpace::protect(u64 start, u64 end, u8 access) {
    const SpinGuard guard{lock_};
    if (!regions_.set_access(start, end, access)) return false;
    ++changes_;
    bool any = false;
    for_each_page(root_, start, end, [&](u64 address, PageEntry& entry) {
        const bool is_code = (entry & page::borrowed) && !regions_.find(address)->pages;
        const u8 allowed = is_code ? access & ~may_write : access;
        entry = (entry & (page::frame | page::borrowed | page::dirty)) | flags_for(allowed);
        any = true;
    });
    if (any) flush_everywhere(root_);
    return true;
}

bool AddressSpace::copy_from(AddressSpace& other, u64 end) {
    const SpinGuard guard{other.lock_};
    const u64 own_entries = (end - 1) / page::reach(page::top_level) + 1;
    for (u64 i = own_entries; i < user_entries; ++i)
        at_physical<PageEntry>(root_)[i] = at_physical<PageEntry>(other.root_)[i] | page::borrowed;
    shares_ = other.shares_;
    return regions_.copy_from(other.regions_) &&
           copy_tables(root_, other.root_, page::top_level, own_entries);
}

u64 AddressSpace::look_up_key(u64 address) const {
    const Region* region = regions_.find(address);
    if (!region || !region->pages) return address;
    return abi::shared_key(region->pages->number(), address - region->origin);
}

bool AddressSpace::borrow(u64 address, u64 frame) {
    const SpinGuard guard{lock_};
    PageEntry* entry = find_entry(root_, address, allocate_zeroed_frame);
    if (entry) *entry = frame | page::borrowed | flags_for(regions_.find(address)->access);
    return entry;
}

Status AddressSpace::fill(u64 address, Access access) {
    const Region* region = regions_.find(address);
    const u8 enough = access == may_read ? may_read | may_write | may_execute : access;
    if (!region || !(region->access & enough)) return Status::bad_address;

    PageEntry* entry = find_entry(root_, address, allocate_zeroed_frame);
    if (!entry) return Status::no_memory;
    if (*entry) {  // another thread was here first, or the frame is borrowed and allows less
        const bool refused = access == may_execute && (*entry & page::no_execute);
        return usable_entry(address, access) && !refused ? Status::ok : Status::bad_address;
    }
    const u64 offset = page_floor(address) - region->origin;
    if (region->pages && offset >= region->pages->size()) return Status::no_such_address;
    const u64 frame =
        region->pages ? region->pages->frame_at(offset, true) : allocate_zeroed_frame();
    if (!frame) return Status::no_memory;
    *entry = frame | flags_for(region->access) | (region->pages ? page::borrowed : 0);
    ++fills_;
    return Status::ok;
}

Status AddressSpace::touch(u64 address, Access access) {
    const SpinGuard guard{lock_};
    return fill(address, access);
}

bool AddressSpace::copy(u8* kernel, u64 address, size_t size, Access access) {
    while (size > 0) {
        const SpinGuard guard{lock_};
        if (!usable_entry(address, access) && fill(address, access) != Status::ok) return false;
        const u64 offset = address % page_size;
        u8* user = at_physical<u8>((*usable_entry(address, access) & page::frame) + offset);
        const size_t piece = min(size, page_size - offset);
        if (access == may_write)
            __builtin_memcpy(user, kernel, piece);
        else
            __builtin_memcpy(kernel, user, piece);
        kernel += piece;
        address += piece;
        size -= piece;
    }
    return true;
}

bool AddressSpace::read(void* into, u64 address, size_t size) {
    return copy(static_cast<u8*>(into), address, size, may_read);
}

bool AddressSpace::write(u64 address, const void* from, size_t size) {
    return copy(static_cast<u8*>(const_cast<void*>(from)), address, size, may_write);
}
