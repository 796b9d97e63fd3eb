#include "check/hooks/quarantine.h"

#include <malloc.h>
#include <stdlib.h>

#include "check/hooks/hooks.h"

namespace {

constexpr size_t largest = 4096;

/// In the order of their addresses, so that the order of the frees is no part of the state.
void* kept[max_quarantine];
u32 count;

}  // namespace

bool suits_quarantine(void* block) {
    if (!block || key_of(block) % 16 != 0 || !checker::lowest_frame_of_main) return false;
    // A bad pointer goes straight to the C library, which says so.
    constexpr size_t unusual_flags = 0xe, smallest = 32;
    const size_t header = static_cast<const size_t*>(block)[-1];
    return !(header & unusual_flags) && header >= smallest && header <= largest &&
           malloc_usable_size(block) != 0;
}

void free_later(void* block) {
    if (!suits_quarantine(block)) return free(block);
    if (count >= mailbox().quarantine)
        while (count > 0) {
            free(kept[--count]);
            kept[count] = nullptr;
        }
    // Nor is what they held.
    const size_t words = malloc_usable_size(block) / sizeof(u64);
    for (size_t i = 0; i < words; ++i) static_cast<volatile u64*>(block)[i] = 0;
    u32 place = count++;
    for (; place > 0 && kept[place - 1] > block; --place) kept[place] = kept[place - 1];
    kept[place] = block;
}
