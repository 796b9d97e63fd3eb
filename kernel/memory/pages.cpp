#include "memory/pages.h"

#include "lib/hash.h"
#include "memory/frames.h"
#include "spin/spin_lock.h"

namespace {

SpinLock lock{"pages"};  // a page fault gives a page its frame without the scheduler lock
Pages* table[abi::max_shared_memories + 1];  // none has the number 0
u32 end_of_used = 1;

}  // namespace

Pages::~Pages() {
    for (const u32 frame : frames_)
        if (frame) free_frames(frame * page_size);
    table[number_] = nullptr;
    while (end_of_used > 1 && !table[end_of_used - 1]) --end_of_used;
}

void Pages::resize(u64 size) {
    const SpinGuard guard{lock};
    for (u64 page = size / page_size; size < size_ && page < frames_.size(); ++page) {
        const u64 frame = frames_[page] * page_size;
        const u64 kept = page == size / page_size ? size % page_size : 0;
        if (frame && (kept || !mappers.empty())) {
            __builtin_memset(at_physical<u8>(frame + kept), 0, page_size - kept);
        } else if (frame) {
            free_frames(frame);
            frames_[page] = 0;
        }
    }
    size_ = size;
}

u64 Pages::frame_at(u64 offset, bool makes_one) {
    const u64 page = offset / page_size;
    const SpinGuard guard{lock};
    if (page >= frames_.size() && (!makes_one || !frames_.reserve(page + 1))) return 0;
    while (page >= frames_.size()) frames_.push_back(0);
    if (!frames_[page] && makes_one) frames_[page] = allocate_zeroed_frame() / page_size;
    return frames_[page] * page_size;
}

bool Pages::copy_from(Pages& other) {
    size_ = other.size_;
    for (u64 offset = 0; offset < size_; offset += page_size) {
        const u8* from = other.bytes_at(offset, false);
        u8* to = from && can_spare(page_size) ? bytes_at(offset, true) : nullptr;
        if (from && !to) return false;
        if (from) copy_page(to, from);
    }
    return true;
}

/// A page of zeros counts like one that has no frame.
u64 Pages::hash() {
    u64 sum = size_;
    for (u64 page = 0; page < frames_.size(); ++page) {
        u64 own = 0;
        const Span<u64> words{at_physical<u64>(frames_[page] * page_size),
                              frames_[page] ? page_size / sizeof(u64) : 0};
#pragma GCC unroll 16
        for (const u64 word : words) own = mix(own, word);
        if (own) sum += mix(own, page + 1);
    }
    return sum;
}

bool Pages::publish() {
    for (u32 number = 1; !number_ && number <= abi::max_shared_memories; ++number)
        if (!table[number]) table[number_ = number] = this;
    end_of_used = max(end_of_used, number_ + 1);
    return number_ != 0;
}

Span<Pages*> Pages::published() {
    return {table, end_of_used};
}

Pages* pages_with(u64 key) {
    const u64 number = abi::is_shared_key(key) ? abi::memory_of(key) : 0;
    return number < end_of_used ? table[number] : nullptr;
}
