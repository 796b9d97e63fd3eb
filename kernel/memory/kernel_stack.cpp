#include "memory/kernel_stack.h"

#include "arch/paging.h"
#include "lib/bitmap.h"
#include "memory/frames.h"
#include "spin/spin_lock.h"

namespace {

constexpr u64 slot_size = page_size + kernel_stack_size;
constexpr size_t frames_in_stack = kernel_stack_size / page_size;

SpinLock lock{"kernel stacks"};
Bitmap<max_kernel_stacks> slots;

// Unmapping a stack interrupts every CPU, so free stacks are kept, and given back in batches.
constexpr size_t max_spares = 128;
u64 spares[max_spares];
size_t spare_count;

void unmap(u64 top) {
    for_each_page(kernel_page_root(), top - kernel_stack_size, top, [](u64, PageEntry& entry) {
        free_frames(entry & page::frame);
        entry = 0;
    });
    slots.release((top - kernel_stacks) / slot_size - 1, 1);
}

}  // namespace

void reserve_kernel_stacks(size_t count) {
    for (u64 offset = 0; offset < count * slot_size; offset += page::reach(1))
        require(find_entry(kernel_page_root(), kernel_stacks + offset, allocate_zeroed_frame),
                "there is memory for the kernel's page tables");
    slots.release(0, count);
}

u64 allocate_kernel_stack() {
    const SpinGuard guard{lock};
    if (spare_count > 0) return spares[--spare_count];
    const size_t slot = slots.take(1);
    if (slot == slots.none) return 0;
    const u64 top = kernel_stacks + (slot + 1) * slot_size;
    for (u64 at = top - kernel_stack_size; at < top; at += page_size) {
        const u64 frame = allocate_frames(1);
        if (!frame) {
            unmap(top);
            return 0;
        }
        *find_entry(kernel_page_root(), at) =
            frame | page::present | page::writable | page::no_execute;
    }
    return top;
}

void free_kernel_stack(u64 top) {
    const SpinGuard guard{lock};
    spares[spare_count++] = top;
    if (spare_count < max_spares) return;
    // Nothing runs on these stacks, and no slot is used again before the flush.
    while (spare_count > max_spares / 2) unmap(spares[--spare_count]);
    flush_everywhere(kernel_page_root());
}

size_t spare_stack_frames() {
    const SpinGuard guard{lock};
    return spare_count * frames_in_stack;
}
