// Memory for kernel objects. Interrupt handlers may call these; none sleeps.
#pragma once

#include <new>

#include "lib/basics.h"

/// Not cleared; null if there is no memory. Aligned to 32 bytes, and from a size of 512 to 64.
void* heap_allocate(size_t size);
void heap_free(void* object);
size_t heap_object_count();

/// Null if there is no memory.
template <typename T, typename... Arguments>
T* make(Arguments&&... arguments) {
    static_assert(alignof(T) <= (sizeof(T) < 512 ? 32 : 64));
    void* place = heap_allocate(sizeof(T));
    return place ? new (place) T(static_cast<Arguments&&>(arguments)...) : nullptr;
}

template <typename T>
void dispose(T* object) {
    if (!object) return;
    object->~T();
    heap_free(object);
}

/// At boot, for an array that is never freed. Not cleared.
template <typename T>
Span<T> set_aside(size_t count) {
    void* storage = heap_allocate(count * sizeof(T));  // NOLINT(bugprone-sizeof-expression)
    require(storage, "there is memory for the kernel's tables");
    return {static_cast<T*>(storage), count};
}

/// A growing array of plain data. A call that may need memory says whether it got it.
template <typename T>
class Vector : Pinned {
public:
    ~Vector() { heap_free(items_); }

    size_t size() const { return size_; }
    T& operator[](size_t index) const { return items_[index]; }
    T* begin() const { return items_; }
    T* end() const { return items_ + size_; }

    [[nodiscard]] bool reserve(size_t wanted) {
        if (wanted <= capacity_) return true;
        const size_t capacity = max(wanted, 2 * capacity_);
        constexpr size_t each = sizeof(T);  // NOLINT(bugprone-sizeof-expression)
        auto* items = static_cast<T*>(heap_allocate(capacity * each));
        if (!items) return false;
        if (size_) __builtin_memcpy(items, items_, size_ * each);
        heap_free(items_);
        items_ = items;
        capacity_ = capacity;
        return true;
    }

    /// New items are not cleared.
    [[nodiscard]] bool resize(size_t size) {
        if (!reserve(size)) return false;
        size_ = size;
        return true;
    }

    bool push_back(const T& item) { return insert(size_, item); }

    bool insert(size_t index, const T& item) {
        if (!reserve(size_ + 1)) return false;
        for (size_t i = size_++; i > index; --i) items_[i] = items_[i - 1];
        items_[index] = item;
        return true;
    }

    void erase(size_t index, size_t count = 1) {
        size_ -= count;
        for (size_t i = index; i < size_; ++i) items_[i] = items_[i + count];
    }

    void free_if_empty() {
        if (size_ > 0) return;
        heap_free(items_);
        items_ = nullptr;
        capacity_ = 0;
    }

    [[nodiscard]] bool copy_from(const Vector& other) {
        if (!resize(other.size_)) return false;
        for (size_t i = 0; i < size_; ++i) items_[i] = other[i];
        return true;
    }

private:
    T* items_ = nullptr;
    size_t size_ = 0;
    size_t capacity_ = 0;
};
