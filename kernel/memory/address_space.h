// A process's memory. The kernel never follows a user's pointer: it looks the address up in the
// page tables and goes through the direct map, so a bad pointer is an error and never a fault.
#pragma once

#include "abi/calls.h"
#include "arch/paging.h"
#include "memory/regions.h"
#include "spin/spin_lock.h"

/// None of its calls sleeps. Addresses and lengths of mappings are whole pages.
class AddressSpace : Pinned {
public:
    /// Check `root()` afterwards: it is 0 if there was no memory.
    AddressSpace();
    ~AddressSpace();

    u64 root() const { return root_; }

    // The caller holds the scheduler lock for these five and for the destructor. That keeps
    // `regions` still, and keeps pointers from `translate` good, for whoever holds that lock.
    [[nodiscard]] bool map(const Region& region);
    [[nodiscard]] bool unmap(u64 start, u64 end);
    [[nodiscard]] bool protect(u64 start, u64 end, u8 access);
    void unmap_shared();
    /// Frees the frames; the pages read as zeros again.
    void discard(u64 start, u64 end);
    const RegionList& regions() const { return regions_; }

    /// For a new space: gets the same mappings, and its own copy of the pages below `end`. What
    /// lies above, which must be a whole entry of the top table, it borrows for good.
    [[nodiscard]] bool copy_from(AddressSpace& other, u64 end);

    /// Whether it has ever mapped shared memory.
    bool shares() const { return shares_; }
    /// The address, or in shared memory its shared key. The caller holds the scheduler lock.
    u64 key_for(u64 address) const { return shares_ ? look_up_key(address) : address; }

    /// Puts someone else's frame in a mapped page, such as a page of the program's file.
    [[nodiscard]] bool borrow(u64 address, u64 frame);

    /// Gives the page a frame, if the access is allowed. Returns ok, bad_address, no_memory,
    /// or no_such_address past the end of a file.
    abi::Status touch(u64 address, Access access);

    /// The kernel's pointer to a user's value, or null if it is misaligned, crosses a page or may
    /// not be used in this way.
    template <typename T>
    T* translate(u64 address, Access access) {
        if (address % alignof(T) || address % page_size + sizeof(T) > page_size) return nullptr;
        const PageEntry* entry = usable_entry(address, access);
        if (!entry && touch(address, access) == abi::Status::ok)
            entry = usable_entry(address, access);
        return entry ? at_physical<T>((*entry & page::frame) + address % page_size) : nullptr;
    }

    /// Return false if any of the bytes may not be used in this way.
    [[nodiscard]] bool read(void* into, u64 address, size_t size);
    [[nodiscard]] bool write(u64 address, const void* from, size_t size);

private:
    friend class Snapshot;
    friend class MemoryHash;

    PageEntry* usable_entry(u64 address, Access access) const {
        PageEntry* entry = address < user_end ? find_entry(root_, address) : nullptr;
        const u64 needed = page::present | page::user | (access == may_write ? page::writable : 0);
        if (!entry || (*entry & needed) != needed) return nullptr;
        // The CPU sees only the direct map, and a snapshot must know what has changed.
        if (access == may_write && !(*entry & page::dirty)) *entry |= page::dirty;
        return entry;
    }
    u64 look_up_key(u64 address) const;
    abi::Status fill(u64 address, Access access);
    bool copy(u8* kernel, u64 address, size_t size, Access access);
    void drop_pages(u64 start, u64 end, bool borrowed_too);

    const u64 root_;  // page tables are added but never removed, so anyone may walk them

    SpinLock lock_{"address space"};
    RegionList regions_;
    u64 changes_ = 0;  // counts every change other than a page getting its first frame
    u64 fills_ = 0;    // counts those
    bool shares_ = false;
};

/// Like `translate`, for an object's key. `space` may be null if that is a shared key.
template <typename T>
T* object_at(AddressSpace* space, u64 key, Access access = may_write) {
    if (!abi::is_shared_key(key)) return space ? space->translate<T>(key, access) : nullptr;
    Pages* pages = pages_with(key);
    const u32 offset = key;
    const bool fits = key % alignof(T) == 0 && key % page_size + sizeof(T) <= page_size;
    if (!pages || !fits || offset >= page_ceiling(pages->size())) return nullptr;
    return reinterpret_cast<T*>(pages->bytes_at(offset, true));
}
