// The few pieces of a standard library that the whole kernel needs.
#pragma once

#include "abi/types.h"

/// A place in the kernel's source. As a default argument it is the caller's place.
struct Site {
    const char* file;
    int line;

    static constexpr Site here(const char* file = __builtin_FILE(), int line = __builtin_LINE()) {
        return {file, line};
    }
};

/// For bugs in the kernel, never for a user's mistake. Stops every CPU and ends the machine.
[[noreturn]] void panic(const char* pattern, ...) __attribute__((format(printf, 1, 2)));

inline void require(bool holds, const char* what, Site site = Site::here()) {
    if (!holds) panic("%s:%d: expected that %s", site.file, site.line, what);
}

template <typename T>
constexpr T min(T a, T b) {
    return b < a ? b : a;
}

template <typename T>
constexpr T max(T a, T b) {
    return a < b ? b : a;
}

/// A base for what other objects point to, and so must stay where it is.
struct Pinned {
    Pinned() = default;
    Pinned(const Pinned&) = delete;
    Pinned& operator=(const Pinned&) = delete;
};

template <typename T>
struct Span {
    T* data = nullptr;
    size_t size = 0;

    T& operator[](size_t index) const { return data[index]; }
    T* begin() const { return data; }
    T* end() const { return data + size; }
};

/// A word that other CPUs use without a lock. Loads acquire and stores release.
template <typename T>
class Atomic {
public:
    constexpr explicit Atomic(T value = {}) : value_{value} {}

    T load() const { return __atomic_load_n(&value_, __ATOMIC_ACQUIRE); }
    void store(T value) { __atomic_store_n(&value_, value, __ATOMIC_RELEASE); }
    T exchange(T value) { return __atomic_exchange_n(&value_, value, __ATOMIC_SEQ_CST); }
    T fetch_or(T bits) { return __atomic_fetch_or(&value_, bits, __ATOMIC_SEQ_CST); }
    T fetch_add(T amount) { return __atomic_fetch_add(&value_, amount, __ATOMIC_SEQ_CST); }

private:
    T value_;
};

/// A quick source of numbers that are not secret: Marsaglia's xorshift.
class Random {
public:
    explicit constexpr Random(u64 seed = 0) : state_{seed * 0x9e37'79b9'7f4a'7c15 | 1} {}

    u64 next() {
        state_ ^= state_ << 13;
        state_ ^= state_ >> 7;
        state_ ^= state_ << 17;
        return state_;
    }

private:
    u64 state_;
};
