// Linux's memory calls.
#include <asm/unistd.h>

#include "memory/frames.h"
#include "process/elf.h"
#include "syscall/syscall.h"
#include "unix/books.h"
#include "unix/descriptors.h"
#include "unix/node.h"
#include "unix/shared_memory.h"

namespace {

constexpr u64 all_access = may_read | may_write | may_execute;

/// The page at 0 stays unmapped, so that a null pointer faults.
bool is_page_range(u64 start, u64 length) {
    return start % page_size == 0 && start >= ElfImage::lowest && length > 0 &&
           is_user_range(start, length);
}

Status refusal(const Arguments& call) {
    return reached(call.space().regions().is_full() ? Limit::mappings : Limit::memory,
                   Status::no_memory);
}

/// A stack is mostly never touched. Other writable memory probably will be, and it is kinder to
/// refuse it now than to end the process at a page fault.
bool is_affordable(u64 length, u64 access, bool is_stack) {
    return !(access & may_write) || can_spare(is_stack ? 0 : length);
}

enum MapFlag : u64 {
    shared = 0x1,
    not_shared = 0x2,
    fixed = 0x10,
    anonymous = 0x20,
    below_2_gib = 0x40,
    no_reserve = 0x4000,
    stack = 0x2'0000,
    fixed_if_free = 0x10'0000,
};

/// The address that the program asks for if that is free, or else one of ours, or 0.
u64 choose_place(const Arguments& call, u64 length) {
    const RegionList& regions = call.space().regions();
    const u64 wish = page_floor(call.a);
    if (call.d & fixed) return wish;
    if (is_page_range(wish, length) && !regions.overlaps(wish, wish + length)) return wish;
    if (call.d & below_2_gib) return regions.find_gap(length, u64{1} << 30, u64{2} << 30);
    return regions.find_gap(length, ElfImage::highest, mappings_top);
}

Status check_file(const OpenFile* file, u64 access, u64 flags) {
    if (!file) return Status::bad_file;
    if (file->type != OpenFile::Type::regular &&
        (!file->node || file->node->type != Node::Type::zero))
        return Status::no_device;
    const bool writes = (flags & shared) && (access & may_write);
    return file->may_read() && (!writes || file->may_write()) ? Status::ok : Status::no_access;
}

/// The memory that a shared mapping leads to: the file's, or a new one.
Status find_pages(Node* file, u64 length, Pages*& pages) {
    if (file) {
        if (const Status status = file->make_own(); status != Status::ok) return status;
        return publish(*(pages = file->own));
    }
    if (!(pages = make<Pages>())) return reached(Limit::memory, Status::no_memory);
    pages->resize(length);
    const Status status = publish(*pages);
    if (status != Status::ok) dispose(pages);
    return status;
}

/// A private mapping of a file is a copy, made at once.
bool copy_file(AddressSpace& space, const Region& region, const Node& file, u64 offset) {
    bool complete = space.protect(region.start, region.end, may_write);
    for (u64 at = region.start; complete && at < region.end && offset < file.size();
         at += page_size, offset += page_size)
        if (const u8* bytes = file.contents()->bytes_at(offset, false))
            complete = space.write(at, bytes, page_size);
    return complete && space.protect(region.start, region.end, region.access);
}

}  // namespace

Result sys_mmap(const SchedGuard&, const Arguments& call) {
    const u64 access = call.c, flags = call.d;
    const OpenFile* opened = flags & anonymous ? nullptr : file_at(call.process, call.e);
    if (const Status status = flags & anonymous ? Status::ok : check_file(opened, access, flags);
        status != Status::ok)
        return status;
    Node* file = opened && opened->type == OpenFile::Type::regular ? opened->node : nullptr;
    const u64 offset = file ? call.f : 0;
    if (offset % page_size != 0) return Status::invalid;
    if (call.b == 0 || (access & ~all_access) || !(flags & (shared | not_shared)))
        return Status::invalid;
    constexpr u64 most_shared = u64{1} << 32;  // see abi/keys.h
    if (offset >= most_shared) return Status::overflow;
    if (call.b > (flags & shared ? most_shared - offset : user_end))
        return reached(Limit::memory, Status::no_memory);
    if ((flags & (fixed | fixed_if_free)) && !is_page_range(call.a, call.b)) return Status::invalid;

    const u64 length = page_ceiling(call.b);
    if ((flags & fixed_if_free) && call.space().regions().overlaps(call.a, call.a + length))
        return Status::exists;
    const u64 start = choose_place(call, length);
    Region region{start, start + length, static_cast<u8>(access),
                  (flags & stack) && !(flags & shared)};
    if (!start || !is_affordable(length, access,
                                 (flags & (stack | no_reserve)) || (file && (flags & shared))))
        return refusal(call);
    if (flags & shared) {
        if (const Status status = find_pages(file, length, region.pages); status != Status::ok)
            return status;
        region.origin = start - offset;
        region.is_read_only = file && !opened->may_write();
        topic() = {.named = abi::shared_key(region.pages->number(), offset), .other = call.b};
    }
    bool mapped = call.space().map(region);
    if (mapped && file && !region.pages &&
        !(mapped = copy_file(call.space(), region, *file, offset)))
        static_cast<void>(call.space().unmap(region.start, region.end));
    if (file) file->accessed = date_for_stamps();
    if (region.pages && file && (access & may_write)) file->is_changed = true;
    if (region.pages || (call.space().shares() && (flags & fixed))) recount_mappings(call.process);
    return mapped ? Result{start} : refusal(call);
}

Result sys_munmap(const SchedGuard&, const Arguments& call) {
    if (call.a % page_size != 0 || call.b == 0 || !is_user_range(call.a, call.b))
        return Status::invalid;
    if (!call.space().unmap(call.a, page_ceiling(call.a + call.b))) return refusal(call);
    if (call.space().shares()) recount_mappings(call.process);
    return Status::ok;
}

Result sys_mprotect(const SchedGuard&, const Arguments& call) {
    if (call.b == 0) return Status::ok;
    if (!is_page_range(call.a, call.b) || (call.c & ~all_access)) return Status::invalid;
    const u64 end = page_ceiling(call.a + call.b);
    const RegionList& regions = call.space().regions();
    if (!regions.covers(call.a, end)) return Status::no_memory;
    for (u64 at = call.a; (call.c & may_write) && at < end; at = regions.find(at)->end)
        if (regions.find(at)->is_read_only) return Status::no_access;
    const bool done = is_affordable(call.b, call.c, regions.find(call.a)->is_stack) &&
                      call.space().protect(call.a, end, call.c);
    return done ? Status::ok : refusal(call);
}

/// Only for a shared mapping that grows. The C library and the runtime copy a private one.
Result sys_mremap(const SchedGuard& guard, const Arguments& call) {
    constexpr u64 may_move = 1, most_shared = u64{1} << 32;
    const RegionList& regions = call.space().regions();
    const Region* old = regions.find(call.a);
    if (!old || !old->pages) return Status::unsupported;
    if (control) return lacks(guard, __NR_mremap);
    if (call.a % page_size != 0 || call.c < call.b || call.d > may_move) return Status::invalid;
    if (call.b > old->end - call.a) return Status::bad_address;
    const u64 offset = call.a - old->origin;
    if (call.c > most_shared - offset) return refusal(call);

    const u64 old_end = page_ceiling(call.a + call.b), length = page_ceiling(call.c);
    const bool stays = call.a + length == old_end || (is_user_range(call.a, length) &&
                                                      !regions.overlaps(old_end, call.a + length));
    if (!stays && !(call.d & may_move)) return Status::no_memory;
    Region region = *old;
    region.start = stays ? call.a : regions.find_gap(length, ElfImage::highest, mappings_top);
    region.end = region.start + length;
    region.origin = region.start - offset;
    if (length == 0 || !region.start || !call.space().map(region)) return refusal(call);
    if (!stays && call.b) static_cast<void>(call.space().unmap(call.a, old_end));
    return region.start;
}

/// A shared mapping is its file already, so little is left to do.
Result sys_msync(const SchedGuard& guard, const Arguments& call) {
    constexpr u32 later = 1, now = 4, all = 7;  // MS_ASYNC, MS_SYNC
    const u32 flags = call.c;
    if (call.a % page_size != 0 || flags > all || ((flags & later) && (flags & now)))
        return Status::invalid;
    if (const Result mapped = sys_mlock(guard, call); mapped.value < 0) return mapped;
    const Region* region = call.space().regions().find(call.a);
    if (!region || !region->pages || !(region->access & may_write) || control) return Status::ok;
    for (const OpenFile& file : all_open_files)
        if (file.node && file.node->own == region->pages) file.node->write_back();
    return Status::ok;
}

/// No page ever leaves memory, so these two only look at their arguments.
Result sys_mlock(const SchedGuard&, const Arguments& call) {
    const bool is_mapped =
        is_user_range(call.a, call.b) &&
        call.space().regions().covers(page_floor(call.a), page_ceiling(call.a + call.b));
    return is_mapped || call.b == 0 ? Status::ok : Status::no_memory;
}

Result sys_mlockall(const Arguments& call) {
    constexpr u32 current_or_future = 3, all = 7;
    const u32 flags = call.a;
    return (flags & current_or_future) && flags <= all ? Status::ok : Status::invalid;
}

Result sys_madvise(const SchedGuard&, const Arguments& call) {
    constexpr u64 not_needed = 4;
    if (call.b == 0) return Status::ok;
    // Newer C libraries try advice for guard pages, and fall back if it is refused.
    if (!is_page_range(call.a, call.b) || call.c > 25) return Status::invalid;
    const u64 end = page_ceiling(call.a + call.b);
    if (!call.space().regions().covers(call.a, end)) return Status::no_memory;
    for (u64 at = call.a; call.c == not_needed && at < end;) {
        const Region& region = *call.space().regions().find(at);
        // Each thread gives up its stack's pages as it exits, only for the next to need them.
        if (!region.is_stack && !region.pages) call.space().discard(at, min(end, region.end));
        at = region.end;
    }
    return Status::ok;
}

/// Returns the new end of the heap, or the old one if it can't be moved.
Result sys_brk(const SchedGuard&, const Arguments& call) {
    Process& process = call.process;
    if (call.a < process.heap_start || call.a > ElfImage::highest) return process.heap_end;
    const u64 old_end = page_ceiling(process.heap_end), new_end = page_ceiling(call.a);
    bool moved = true;
    if (new_end < old_end) moved = call.space().unmap(new_end, old_end);
    if (new_end > old_end)
        moved = !call.space().regions().overlaps(old_end, new_end) &&
                can_spare(new_end - old_end) &&
                call.space().map({old_end, new_end, may_read | may_write, false});
    if (moved) process.heap_end = call.a;
    if (new_end < old_end && call.space().shares()) recount_mappings(process);
    return process.heap_end;
}
