#include "memory/frames.h"

#include "arch/layout.h"
#include "lib/bitmap.h"
#include "spin/spin_lock.h"

namespace {

constexpr size_t frames_in_4_gib = 1 << 20;
constexpr size_t margin = 512;
constexpr size_t words_in_page = page_size / sizeof(u64);

SpinLock lock{"frames"};
Bitmap<frames_in_4_gib> frames;
size_t total;

Atomic<i64> allocations_until_failure;

}  // namespace

void add_frames(u64 start, u64 end) {
    if (start >= end) return;
    total += (end - start) / page_size;
    free_frames(start, (end - start) / page_size);
}

size_t total_frame_count() {
    return total;
}

u64 allocate_frames(size_t count) {
    if (allocation_must_fail()) return 0;
    const SpinGuard guard{lock};
    const size_t first = frames.take(count);
    return first == frames.none ? 0 : first * page_size;
}

u64 allocate_zeroed_frame() {
    const u64 frame = allocate_frames(1);
    if (frame) zero_page(at_physical<u8>(frame));
    return frame;
}

void free_frames(u64 address, size_t count) {
    const SpinGuard guard{lock};
    frames.release(address / page_size, count);
}

size_t free_frame_count() {
    const SpinGuard guard{lock};
    return frames.free();
}

bool can_spare(u64 bytes) {
    return bytes / page_size + margin <= free_frame_count();
}

// In QEMU these unrolled loops are several times as fast as `rep stosq` and `rep movsq`. The
// pointers are volatile so that the compiler doesn't turn the loops back into those.
void zero_page(void* page) {
#pragma GCC unroll 32
    for (size_t i = 0; i < words_in_page; ++i) static_cast<volatile u64*>(page)[i] = 0;
}

void copy_page(void* to, const void* from) {
#pragma GCC unroll 32
    for (size_t i = 0; i < words_in_page; ++i)
        static_cast<volatile u64*>(to)[i] = static_cast<const u64*>(from)[i];
}

void fail_allocation(u64 nth) {
    allocations_until_failure.store(static_cast<i64>(nth));
}

bool allocation_must_fail() {
    return allocations_until_failure.load() > 0 && allocations_until_failure.fetch_add(-1) == 1;
}
