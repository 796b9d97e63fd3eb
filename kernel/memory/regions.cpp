#include "memory/regions.h"

#include "abi/limits.h"

// A change splits at most two regions and adds at most one.
static constexpr size_t growth = 3;

size_t RegionList::first_ending_after(u64 address) const {
    size_t low = 0, high = regions_.size();
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (regions_[middle].end > address)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

const Region* RegionList::find(u64 address) const {
    const size_t at = first_ending_after(address);
    return at < regions_.size() && regions_[at].start <= address ? &regions_[at] : nullptr;
}

u64 RegionList::find_gap(u64 length, u64 floor, u64 ceiling) const {
    u64 top = ceiling;
    for (size_t i = regions_.size(); i-- > 0 && regions_[i].end + length > top;)
        top = min(top, regions_[i].start);
    return top >= floor + length ? top - length : 0;
}

bool RegionList::covers(u64 start, u64 end) const {
    for (u64 at = start; at < end; at = find(at)->end)
        if (!find(at)) return false;
    return true;
}

bool RegionList::overlaps(u64 start, u64 end) const {
    const size_t at = first_ending_after(start);
    return at < regions_.size() && regions_[at].start < end;
}

bool RegionList::is_full() const {
    return regions_.size() >= abi::max_mappings;
}

/// Returns the index of the first region at or above the address.
size_t RegionList::split_at(u64 address) {
    const size_t at = first_ending_after(address);
    if (at == regions_.size() || regions_[at].start >= address) return at;
    Region upper = regions_[at];
    upper.start = regions_[at].end = address;
    regions_.insert(at + 1, upper);
    return at + 1;
}

RegionList::Range RegionList::isolate(u64 start, u64 end) {
    const size_t first = split_at(start);
    return {first, split_at(end)};
}

void RegionList::merge_around(Range range) {
    for (size_t i = min(range.last, regions_.size() - 1); i > 0 && i >= range.first; --i) {
        Region& lower = regions_[i - 1];
        const Region& upper = regions_[i];
        if (lower.end != upper.start || lower.access != upper.access) continue;
        if (lower.is_stack != upper.is_stack || lower.pages != upper.pages) continue;
        if (lower.origin != upper.origin || lower.is_read_only != upper.is_read_only) continue;
        lower.end = upper.end;
        regions_.erase(i);
    }
}

bool RegionList::add(const Region& region) {
    if (is_full() || !remove(region.start, region.end)) return false;
    const size_t at = first_ending_after(region.start);
    regions_.insert(at, region);
    merge_around({at, at + 1});
    return true;
}

bool RegionList::remove(u64 start, u64 end) {
    const Region* around = find(start);
    const bool makes_hole = around && around->start < start && end < around->end;
    if ((makes_hole && is_full()) || !regions_.reserve(regions_.size() + growth)) return false;
    const Range range = isolate(start, end);
    regions_.erase(range.first, range.last - range.first);
    return true;
}

void RegionList::remove_shared() {
    for (size_t i = regions_.size(); i-- > 0;)
        if (regions_[i].pages) regions_.erase(i);
}

bool RegionList::set_access(u64 start, u64 end, u8 access) {
    if (is_full() || !covers(start, end)) return false;
    if (!regions_.reserve(regions_.size() + growth)) return false;
    const Range range = isolate(start, end);
    for (size_t i = range.first; i < range.last; ++i) regions_[i].access = access;
    merge_around(range);
    return true;
}
