// Blocks that are given out and taken back.
#include <malloc.h>
#include <stdlib.h>

#include "check/hooks/library.h"

namespace {

/// The whole block is new, since `free` writes all of it and not only what was asked for.
void* allocated(void* block, size_t asked, Site site) {
    settle_write();
    if (!block) return nullptr;
    if (Entry* entry = new_entry(EntryKind::block, site, key_of(block), malloc_usable_size(block)))
        entry->after = asked;
    return block;
}

void writes_block(const LibraryAccess& access, void* block) {
    constexpr size_t worth_checking = 1 << 14;
    const size_t size = malloc_usable_size(block);
    access.writes(block, size < worth_checking ? size : worth_checking);
}

/// Freeing a block races with any use of it.
LibraryAccess take_back(void* block, const Caller& from) {
    if (mailbox().buffers_stores) arrive(PointKind::fence, {.site = from.site}, true);
    const LibraryAccess access{from, block};
    writes_block(access, block);
    baton_hidden_effect = true;
    return access;
}

}  // namespace

extern "C" {

void baton_checked_free(void* block) {
    take_back(block, compiled_caller());
    free(block);
}
// The usual forms of operator delete, unless the program has its own.
[[gnu::alias("baton_checked_free")]] void baton_checked__ZdlPv(void*);
[[gnu::alias("baton_checked_free")]] void baton_checked__ZdlPvm(void*);
[[gnu::alias("baton_checked_free")]] void baton_checked__ZdaPv(void*);
[[gnu::alias("baton_checked_free")]] void baton_checked__ZdaPvm(void*);

void* __real_realloc(void*, size_t);
void* baton_checked_realloc(void* old, size_t size) {
    const Caller from = compiled_caller();
    const LibraryAccess access = take_back(old, from);
    void* block = allocated(__real_realloc(old, size), size, from.site);
    if (block == old) writes_block(access, block);  // as a new block it has no past
    return block;
}

void* __real_malloc(size_t);
void* __wrap_malloc(size_t size) {
    return allocated(__real_malloc(size), size, caller());
}

void* __real_calloc(size_t, size_t);
void* __wrap_calloc(size_t count, size_t size) {
    return allocated(__real_calloc(count, size), count * size, caller());
}

void* __wrap_realloc(void* old, size_t size) {
    settle_write();
    return allocated(__real_realloc(old, size), size, caller());
}

void* __real_aligned_alloc(size_t, size_t);
void* __wrap_aligned_alloc(size_t alignment, size_t size) {
    return allocated(__real_aligned_alloc(alignment, size), size, caller());
}

int __real_posix_memalign(void**, size_t, size_t);
int __wrap_posix_memalign(void** block, size_t alignment, size_t size) {
    const int error = __real_posix_memalign(block, alignment, size);
    if (error == 0) allocated(*block, size, caller());
    return error;
}

int __real_munmap(void*, size_t);
int __wrap_munmap(void* start, size_t size) {
    settle_write();
    new_entry(EntryKind::block, 0, key_of(start), size);  // for whoever maps it next
    return __real_munmap(start, size);
}

}  // extern "C"
