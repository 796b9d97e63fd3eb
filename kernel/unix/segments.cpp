#include "unix/segments.h"

#include "memory/frames.h"
#include "unix/shared_memory.h"

IpcTable<SharedSegment> segments;

u64 SharedSegment::attachments() const {
    u64 count = 0;
    pages->mappers.for_each([&](size_t slot) {
        for (const Region& region : all_processes()[slot]->space->regions().all())
            count += region.pages == pages && region.start == region.origin;
    });
    return count;
}

Result get_segment(i32 key, u64 size, u32 flags) {
    const auto create = [&](u32, SharedSegment*& segment) {
        if (size == 0 || size >> 32) return Status::invalid;
        Pages* pages = can_spare(size) ? make<Pages>() : nullptr;
        Status status = pages ? publish(*pages) : reached(Limit::memory, Status::no_memory);
        if (status == Status::ok && !(segment = make<SharedSegment>()))
            status = reached(Limit::memory, Status::no_memory);
        if (status != Status::ok) {
            dispose(pages);
            return status;
        }
        pages->resize(size);
        pages->has_owner = true;
        segment->pages = pages;
        segment->creator = current_process().id;
        return Status::ok;
    };
    return segments.get(key, flags, create, [&](const SharedSegment& segment) {
        return size <= segment.pages->size() ? Status::ok : Status::invalid;
    });
}

void remove_segment(SharedSegment& segment) {
    segment.ipc_key = SharedSegment::no_key;
    segment.is_removed = true;
    if (!segment.pages->mappers.empty()) return;
    segments.take_out(segment);
    disown(*segment.pages);
    dispose(&segment);
}

void sweep_segments() {
    for (SharedSegment* segment : segments.all())
        if (segment && segment->is_removed) remove_segment(*segment);
}
