// Linux's memory calls, for private anonymous memory only.
#include "memory/frames.h"
#include "process/elf.h"
#include "syscall/syscall.h"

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

}  // namespace

Result sys_mmap(const SchedGuard&, const Arguments& call) {
    constexpr u64 fixed = 0x10, anonymous = 0x20, no_reserve = 0x4000, stack = 0x20000;
    const u64 access = call.c, flags = call.d;
    if (!(flags & anonymous)) return Status::bad_file;
    if (call.b == 0 || (access & ~all_access)) return Status::invalid;
    if (call.b > user_end) return reached(Limit::memory, Status::no_memory);
    if ((flags & fixed) && !is_page_range(call.a, call.b)) return Status::invalid;

    const u64 length = page_ceiling(call.b);
    const u64 start =
        flags & fixed ? call.a
                      : call.space().regions().find_gap(length, ElfImage::highest, mappings_top);
    const Region region{start, start + length, static_cast<u8>(access), (flags & stack) != 0};
    const bool mapped = start && is_affordable(length, access, flags & (stack | no_reserve)) &&
                        call.space().map(region);
    return mapped ? Result{start} : refusal(call);
}

Result sys_munmap(const SchedGuard&, const Arguments& call) {
    if (!is_page_range(call.a, call.b)) return Status::invalid;
    return call.space().unmap(call.a, page_ceiling(call.a + call.b)) ? Status::ok : refusal(call);
}

Result sys_mprotect(const SchedGuard&, const Arguments& call) {
    if (call.b == 0) return Status::ok;
    if (!is_page_range(call.a, call.b) || (call.c & ~all_access)) return Status::invalid;
    const u64 end = page_ceiling(call.a + call.b);
    const RegionList& regions = call.space().regions();
    if (!regions.covers(call.a, end)) return Status::no_memory;
    const bool done = is_affordable(call.b, call.c, regions.find(call.a)->is_stack) &&
                      call.space().protect(call.a, end, call.c);
    return done ? Status::ok : refusal(call);
}

Result sys_madvise(const SchedGuard&, const Arguments& call) {
    constexpr u64 not_needed = 4;
    if (call.b == 0) return Status::ok;
    // Newer C libraries try advice for guard pages, and fall back if it is refused.
    if (!is_page_range(call.a, call.b) || call.c > 25) return Status::invalid;
    // Each thread gives up its stack's pages as it exits, only for the next to fault them in again.
    const Region* region = call.space().regions().find(call.a);
    if (call.c == not_needed && region && !region->is_stack)
        call.space().discard(call.a, page_ceiling(call.a + call.b));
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
    return process.heap_end;
}
