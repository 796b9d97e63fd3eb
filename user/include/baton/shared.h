// A variable for algorithms that race on purpose.
#pragma once

namespace baton {

/// Each read and each write is one indivisible step, all threads see the steps in one order, and
/// none is reported as a race. `x = x + 1` is two steps; there is no `++`, which would look like
/// one. Everything is inlined so that a report gives the caller's line for each step.
template <class T>
class Shared {
public:
    constexpr Shared() = default;
    constexpr Shared(T value) : value_{value} {}
    Shared(const Shared&) = delete;

    [[gnu::always_inline]] T load() const { return __atomic_load_n(&value_, order); }
    [[gnu::always_inline]] void store(T value) { __atomic_store_n(&value_, value, order); }

    [[gnu::always_inline]] operator T() const { return load(); }
    [[gnu::always_inline]] Shared& operator=(T value) {
        store(value);
        return *this;
    }
    [[gnu::always_inline]] Shared& operator=(const Shared& other) { return *this = other.load(); }

    /// A plain x86 store. It may wait in the CPU's store buffer while this thread's later reads go
    /// ahead, which `baton check --memory tso` explores.
    [[gnu::always_inline]] void store_unfenced(T value) {
        __atomic_store_n(&value_, value, __ATOMIC_RELEASE);
    }

    // Each of these reads and writes in one step, and returns the old value.
    [[gnu::always_inline]] T exchange(T value) {
        return __atomic_exchange_n(&value_, value, order);
    }
    [[gnu::always_inline]] T test_and_set() { return exchange(T{1}); }
    [[gnu::always_inline]] T fetch_add(T amount) {
        return __atomic_fetch_add(&value_, amount, order);
    }
    [[gnu::always_inline]] T compare_and_swap(T expected, T value) {
        return __sync_val_compare_and_swap(&value_, expected, value);
    }

private:
    static constexpr int order = __ATOMIC_SEQ_CST;

    T value_{};
};

}  // namespace baton
