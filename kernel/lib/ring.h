// A first-in, first-out buffer of fixed size.
#pragma once

#include "lib/basics.h"

template <typename T, size_t Capacity>
class Ring {
public:
    size_t size() const { return pushed_ - popped_; }
    size_t room() const { return Capacity - size(); }
    bool empty() const { return size() == 0; }

    /// Returns false, and keeps what it has, if it is full.
    bool push(T item) {
        if (room() == 0) return false;
        items_[pushed_++ % Capacity] = item;
        return true;
    }

    /// Moves the oldest items out, and returns how many.
    size_t pop(Span<T> into) {
        const size_t count = min(into.size, size());
        for (size_t i = 0; i < count; ++i) into[i] = items_[popped_++ % Capacity];
        return count;
    }

private:
    T items_[Capacity] = {};
    size_t pushed_ = 0;
    size_t popped_ = 0;
};
