#include "check/search/races.h"

void RaceDetector::clear() {
    first_record_.clear();
    records_.clear();
    free_records_ = none;
    blocks_.clear();
}

u32 RaceDetector::add_block(u64 address, u64 size, u32 site, u32 stack_of, u64 asked, u32 step) {
    blocks_.push_back({address, size, site, stack_of, asked, step});
    return blocks_.size() - 1;
}

void RaceDetector::grow_block(u32 index, u64 down_to) {
    Block& block = blocks_[index];
    if (down_to >= block.address) return;
    block.size += block.address - down_to;
    block.address = down_to;
}

const RaceDetector::Block* RaceDetector::block_at(u64 address, u32 newer_than,
                                                  u32 until_step) const {
    for (size_t i = blocks_.size(); i-- > newer_than;)
        if (address - blocks_[i].address < blocks_[i].size && blocks_[i].step <= until_step)
            return &blocks_[i];
    return nullptr;
}

u32 RaceDetector::check(const MemoryAccess& access, const VectorClock& clock,
                        std::vector<Race>& races) {
    u32 foreign = 0;
    for_each_word(access.address, access.size, [&](u64 word, u8 bytes) {
        foreign = std::max(foreign, check_word(word, bytes, access, clock, races));
    });
    return foreign;
}

u32 RaceDetector::check_word(u64 word, u8 bytes, const MemoryAccess& access,
                             const VectorClock& clock, std::vector<Race>& races) {
    u32& first = first_record_[word];
    Record fresh{first,         access.actor,  clock[access.actor],
                 access.site,   access.step,   static_cast<u32>(blocks_.size()),
                 bytes,         access.writes, access.is_atomic,
                 access.writes, false,         access.act};
    if (first != none) {
        fresh.was_written |= records_[first].was_written;
        fresh.had_others = records_[first].had_others || records_[first].actor != access.actor;
    }

    u32 foreign = 0;
    for (u32* link = &fresh.next; *link != none;) {
        Record& old = records_[*link];
        if (const u8 common = old.bytes & bytes) {
            const bool is_ordered = old.actor == access.actor || clock[old.actor] >= old.epoch;
            if (old.actor != access.actor) foreign = std::max(foreign, old.step + 1);
            if (is_ordered) {
                // Whatever would race with the old access now races with the new one.
                const bool is_stronger =
                    (access.writes || !old.writes) && (!access.is_atomic || old.is_atomic);
                if (is_stronger && (access.writes || old.actor == access.actor))
                    old.bytes &= ~bytes;
            } else if ((old.writes || access.writes) && !(old.is_atomic && access.is_atomic)) {
                const u64 address = word + __builtin_ctz(common);
                // Forgetting a block when it is used again would cost its size; this is rare.
                if (block_at(address, old.serial))
                    old.bytes &= ~bytes;
                else
                    races.push_back({{address, access.size, old.actor, old.site, old.step,
                                      old.writes, old.is_atomic, old.act},
                                     access});
            }
        }
        if (old.bytes != 0) {
            link = &old.next;
            continue;
        }
        const u32 unused = *link;
        *link = old.next;
        old.next = free_records_;
        free_records_ = unused;
    }

    if (free_records_ == none) {
        first = records_.size();
        records_.push_back(fresh);
    } else {
        first = free_records_;
        free_records_ = records_[first].next;
        records_[first] = fresh;
    }
    return foreign;
}

void RaceDetector::check_end(const MemoryAccess& end, const VectorClock& clock,
                             std::vector<Race>& races) {
    const auto check = [&](u64 word, auto) { check_end_of_word(word, end, clock, races); };
    if (end.size / 8 < 4 * first_record_.size()) return for_each_word(end.address, end.size, check);
    first_record_.for_each([&](u64 word, u32 record) {
        if (word - end.address < end.size) check(word, record);
    });
}

void RaceDetector::check_end_of_word(u64 word, const MemoryAccess& end, const VectorClock& clock,
                                     std::vector<Race>& races) {
    for (u32 at = first_record_.value_of(word); at != none; at = records_[at].next) {
        const Record& old = records_[at];
        const u64 address = word + __builtin_ctz(old.bytes);
        if (old.actor != end.actor && clock[old.actor] < old.epoch &&
            !block_at(address, old.serial))
            races.push_back(
                {{address, 1, old.actor, old.site, old.step, old.writes, old.is_atomic, old.act},
                 end});
    }
}

bool RaceDetector::is_shared(u64 address) {
    const u32 first = first_record_[address & ~u64{7}];
    return first != none && records_[first].was_written && records_[first].had_others;
}
