// Blocks that are given out and taken back.
#include <malloc.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "check/hooks/library.h"
#include "check/hooks/quarantine.h"

/// From program.ld; null in a C program.
extern "C" [[gnu::weak]] const char baton_operator_new[];

namespace {

/// Whether the program asked for the block, and not a library. `operator new` is a short function
/// that calls malloc.
bool is_programs_own(u64 caller) {
    constexpr u64 size_of_new = 96;
    return is_compiled_code(caller) ||
           (baton_operator_new && caller - key_of(baton_operator_new) < size_of_new);
}

/// The whole block is new, since `free` ends all of it and not only what was asked for.
[[gnu::always_inline]] inline void* allocated(void* block, size_t asked, Site site) {
    settle_write();
    if (!block) return nullptr;
    if (Entry* entry =
            new_entry(EntryKind::block, site, key_of(block), malloc_usable_size(block))) {
        entry->after = asked;
        entry->is_inlined = !is_programs_own(key_of(__builtin_return_address(0)));
    }
    return block;
}

/// Freeing a block races with any use of it. Version 1 takes that for a write to its start.
class TakingBack {
public:
    TakingBack(void* block, const Caller& from) : block_{block}, from_{from} {
        const u64 range = mailbox().version == 1 ? 0 : malloc_usable_size(block) + 1;
        if (mailbox().buffers_stores)
            arrive(PointKind::fence, {.site = from.site, .a = key_of(block), .b = range}, true);
        settle_write();
        is_point_ = is_under_way && arrive_if_racy(from.site, key_of(block), range == 0);
        size_ = malloc_usable_size(block);
        baton_hidden_effect = true;
    }

    void log() const {
        constexpr size_t start_of_block = 1 << 14;
        const bool is_write = mailbox().version == 1;
        const size_t size = is_write && size_ > start_of_block ? start_of_block : size_;
        const EntryKind kind = is_write ? EntryKind::write : EntryKind::block_end;
        if (Entry* entry = size ? new_entry(kind, from_.site, key_of(block_), size) : nullptr) {
            entry->is_point = is_point_;
            entry->is_inlined = from_.is_in_header;
        }
    }

private:
    void* block_;
    Caller from_;
    size_t size_;
    bool is_point_;
};

}  // namespace

extern "C" {

void baton_checked_free(void* block) {
    TakingBack{block, compiled_caller()}.log();
    free_later(block);
}
// The usual forms of operator delete, unless the program has its own.
[[gnu::alias("baton_checked_free")]] void baton_checked__ZdlPv(void*);
[[gnu::alias("baton_checked_free")]] void baton_checked__ZdlPvm(void*);
[[gnu::alias("baton_checked_free")]] void baton_checked__ZdaPv(void*);
[[gnu::alias("baton_checked_free")]] void baton_checked__ZdaPvm(void*);
[[gnu::alias("baton_checked_free")]] void baton_checked__ZdlPvSt11align_val_t(void*);
[[gnu::alias("baton_checked_free")]] void baton_checked__ZdaPvSt11align_val_t(void*);
[[gnu::alias("baton_checked_free")]] void baton_checked__ZdlPvmSt11align_val_t(void*);
[[gnu::alias("baton_checked_free")]] void baton_checked__ZdaPvmSt11align_val_t(void*);
[[gnu::alias("baton_checked_free")]] void baton_checked__ZdlPvRKSt9nothrow_t(void*);
[[gnu::alias("baton_checked_free")]] void baton_checked__ZdaPvRKSt9nothrow_t(void*);

/// A stream that the program has opened is a block.
int baton_checked_fclose(FILE* file) {
    const Caller from = compiled_caller();
    const auto access = LibraryAccess::shared(from);
    if (!is_opened_by_program(file))
        access.is_unseen("fclose");
    else if (Entry* entry = new_entry(EntryKind::block_end, from.site, key_of(file), sizeof *file))
        entry->is_point = true;
    return fclose(file);
}

void* __real_realloc(void*, size_t);
void* baton_checked_realloc(void* old, size_t size) {
    const Caller from = compiled_caller();
    const TakingBack taking_back{old, from};
    // Whether it can grow in place depends on the other blocks, so a stale pointer must not last.
    const bool moves = old && checker::lowest_frame_of_main && size > malloc_usable_size(old);
    void* block = __real_realloc(moves ? nullptr : old, size);
    if (moves && block) {
        const size_t old_size = malloc_usable_size(old);
        memcpy(block, old, old_size < size ? old_size : size);
        free_later(old);
    }
    if (block || size == 0) taking_back.log();
    allocated(block, size, from.site);
    if (block == old && mailbox().version == 1) taking_back.log();  // as a new block it has no past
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

void* __real_memalign(size_t, size_t);
void* __wrap_memalign(size_t alignment, size_t size) {
    return allocated(__real_memalign(alignment, size), size, caller());
}

void* __real_valloc(size_t);
void* __wrap_valloc(size_t size) {
    return allocated(__real_valloc(size), size, caller());
}

int __real_posix_memalign(void**, size_t, size_t);
int __wrap_posix_memalign(void** block, size_t alignment, size_t size) {
    const int error = __real_posix_memalign(block, alignment, size);
    if (error == 0) allocated(*block, size, caller());
    return error;
}

/// A state leaves out the stacks' mappings, so the program's own must not pass for one.
void* baton_checked_mmap(void* at, size_t size, int access, int flags, int file, off_t offset) {
    baton_hidden_effect = true;
    mailbox().site = compiled_caller().site;
    void* start = mmap(at, size, access, flags & ~MAP_STACK, file, offset);
    settle_write();
    if (Entry* entry =
            start == MAP_FAILED ? nullptr : new_entry(EntryKind::block, 0, key_of(start), size))
        entry->is_inlined = true;
    return start;
}

int __real_munmap(void*, size_t);
int baton_checked_munmap(void* start, size_t size) {
    const Site site = mailbox().site = compiled_caller().site;
    baton_hidden_effect = true;
    if (mailbox().buffers_stores) arrive(PointKind::fence, {.site = site}, true);
    settle_write();
    const bool is_point = is_under_way && arrive_if_racy(site, key_of(start), true);
    if (__real_munmap(start, size) != 0) return -1;
    if (Entry* entry = new_entry(EntryKind::block_end, site, key_of(start), size))
        entry->is_point = is_point;
    return 0;
}

int __wrap_munmap(void* start, size_t size) {
    settle_write();
    // For whoever maps it next.
    if (Entry* entry = new_entry(EntryKind::block, 0, key_of(start), size))
        entry->is_inlined = true;
    return __real_munmap(start, size);
}

}  // extern "C"
