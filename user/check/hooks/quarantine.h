// Freed blocks are kept back for a while. If malloc gave one out again at once, a stale pointer to
// it would look like a good one.
#pragma once

#include <stddef.h>

/// Whether the block would be kept back: it is sound, not large, and there are threads.
bool suits_quarantine(void* block);
/// In place of `free`.
void free_later(void* block);
