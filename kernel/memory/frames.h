// Physical memory, in frames of 4 KiB. Interrupt handlers may call these; none sleeps.
#pragma once

#include "abi/types.h"

void add_frames(u64 start, u64 end);

/// The physical address of `count` frames in a row, not cleared, or 0.
u64 allocate_frames(size_t count);
u64 allocate_zeroed_frame();
void free_frames(u64 address, size_t count = 1);
size_t free_frame_count();
size_t total_frame_count();

/// Whether a program may be promised this much more. It leaves a margin, so that a program is
/// refused by a call, which can return an error, before it is refused by a page fault.
bool can_spare(u64 bytes);

void zero_page(void* page);
void copy_page(void* to, const void* from);

/// For testing the error paths: the nth allocation from now, of frames or of objects, fails.
void fail_allocation(u64 nth);
bool allocation_must_fail();
