// Memory that belongs to no one process: a file's contents, or what processes share. A page gets
// its frame on first touch, and reads as zeros until then.
#pragma once

#include "abi/keys.h"
#include "abi/limits.h"
#include "arch/layout.h"
#include "lib/small_set.h"
#include "memory/heap.h"

/// Of processes, by their slots.
using ProcessSet = SmallSet<abi::max_processes>;

/// None of its calls sleeps. The caller holds the scheduler lock, except for `frame_at`.
class Pages : Pinned {
public:
    ~Pages();

    u64 size() const { return size_; }
    /// What is cut off reads as zeros if it comes back. It keeps its frames while it is mapped.
    void resize(u64 size);

    /// 0 if the page has no frame, and with `makes_one` only if there is no memory.
    u64 frame_at(u64 offset, bool makes_one);
    /// The bytes from `offset` to the end of that page, or null.
    u8* bytes_at(u64 offset, bool makes_frame) {
        const u64 frame = frame_at(offset, makes_frame);
        return frame ? at_physical<u8>(frame + offset % page_size) : nullptr;
    }
    [[nodiscard]] bool copy_from(Pages& other);
    u64 hash();

    /// Gives it a number, and so its places their keys. Returns false if none is left.
    [[nodiscard]] bool publish();
    /// Those that have a number, by that. Slots that are not in use are null.
    static Span<Pages*> published();
    u32 number() const { return number_; }

    ProcessSet mappers;
    bool has_owner = false;  // a file or a System V segment

private:
    Vector<u32> frames_;  // by their numbers
    u64 size_ = 0;
    u32 number_ = 0;
};

/// The memory that a shared key lies in, or null.
Pages* pages_with(u64 key);
