// Containers that are emptied for each schedule, thousands of times a second, and keep their
// memory.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "abi/types.h"

constexpr u32 none = ~u32{0};

constexpr u64 mix(u64 hash, u64 value) {
    hash = (hash ^ value) * 0x9e37'79b9'7f4a'7c15;
    return hash ^ hash >> 29;
}

/// A vector whose items are used again after `clear`, through their `reset`.
template <typename T>
class Recycled {
public:
    T& add() {
        if (size_ == items_.size()) items_.emplace_back();
        items_[size_].reset();
        return items_[size_++];
    }
    void reserve(size_t size) { items_.reserve(size); }
    void shrink_to(size_t size) { size_ = size; }
    void clear() { size_ = 0; }

    u32 size() const { return size_; }
    T& operator[](size_t index) { return items_[index]; }
    const T& operator[](size_t index) const { return items_[index]; }
    T& back() { return items_[size_ - 1]; }
    T* begin() { return items_.data(); }
    T* end() { return items_.data() + size_; }

private:
    std::vector<T> items_;
    size_t size_ = 0;
};

/// From keys to numbers, by open addressing. It is cleared in constant time.
class Index {
public:
    /// `none` for a new key. The reference is good until the next call.
    u32& operator[](u64 key) {
        if (2 * count_ >= slots_.size()) grow();
        Slot& slot = find(key);
        if (slot.generation != generation_) {
            slot = {key, generation_, none};
            ++count_;
        }
        return slot.value;
    }

    /// Adds no key.
    u32 value_of(u64 key) {
        const Slot* slot = slots_.empty() ? nullptr : &find(key);
        return slot && slot->generation == generation_ ? slot->value : none;
    }

    template <typename Visit>
    void for_each(Visit visit) const {
        for (const Slot& slot : slots_)
            if (slot.generation == generation_) visit(slot.key, slot.value);
    }

    void clear() {
        count_ = 0;
        if (++generation_ != 0) return;
        slots_.clear();
        generation_ = 1;
    }

    size_t size() const { return count_; }

private:
    struct Slot {
        u64 key;
        u32 generation, value;
    };

    Slot& find(u64 key) {
        const size_t mask = slots_.size() - 1;
        size_t at = key * 0x9e37'79b9'7f4a'7c15 >> 32 & mask;
        while (slots_[at].generation == generation_ && slots_[at].key != key) at = (at + 1) & mask;
        return slots_[at];
    }

    void grow() {
        std::vector<Slot> old(std::max<size_t>(64, 2 * slots_.size()));
        old.swap(slots_);
        for (const Slot& slot : old)
            if (slot.generation == generation_) find(slot.key) = slot;
    }

    std::vector<Slot> slots_;
    size_t count_ = 0;
    u32 generation_ = 1;
};

/// For each actor, how much of its past is known.
class VectorClock {
public:
    u32 operator[](u32 actor) const { return actor < known_.size() ? known_[actor] : 0; }

    void set(u32 actor, u32 value) {
        while (actor >= known_.size()) known_.push_back(0);
        known_[actor] = value;
    }

    void join(const VectorClock& other) {
        const size_t common = std::min(known_.size(), other.known_.size());
        for (size_t i = 0; i < common; ++i) known_[i] = std::max(known_[i], other.known_[i]);
        for (size_t i = common; i < other.known_.size(); ++i) known_.push_back(other.known_[i]);
    }

    void reset() { known_.clear(); }

private:
    std::vector<u32> known_;
};

/// Steele, Lea and Flood's SplitMix.
class Dice {
public:
    explicit Dice(u64 seed) : state_{mix(seed, 1)} {}

    u64 next() { return mix(mix(state_ += 0x9e37'79b9'7f4a'7c15, 0), 0); }
    u32 below(u32 limit) { return (next() >> 32) * limit >> 32; }
    bool one_in(u32 times) { return below(times) == 0; }

private:
    u64 state_;
};
