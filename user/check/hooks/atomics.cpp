// The functions that -fsanitize=thread makes the program call for atomics and fences.
#include <utility>

#include "check/hooks/hooks.h"

namespace {

bool acquires(int order) {
    order &= 0xffff;  // the upper bits are hints for lock elision
    return order != __ATOMIC_RELAXED && order != __ATOMIC_RELEASE;
}

bool releases(int order) {
    return (order & 0xffff) >= __ATOMIC_RELEASE;
}

/// The library spins a dozen times on an atomic before it sleeps. Reading the same value again and
/// again without a break is one of the ways that can go, and no different from the others.
bool repeats_last_read(u64 address) {
    const Mailbox& box = mailbox();
    return box.entry_count > 0 && box.entry_count < 256 && box.entries[0].is_atomic &&
           box.entries[0].kind == EntryKind::read && box.entries[0].address == address;
}

/// The thread's latest run of atomic operations on one address, in the library's own retry loop.
struct Polling {
    u64 address, value;
    u32 times;
};
constinit thread_local Polling polling{};
constexpr u32 library_spins = 12;

/// It counts no higher than it must, so that a loop can come back to the same state.
void note_poll(const Caller& from, u64 address, u64 value) {
    const u32 times = polling.address == address ? polling.times : 0;
    polling = from.in_retry ? Polling{address, value, times + (times < library_spins)} : Polling{};
}

/// Nothing else runs during a step, so a plain read and write is atomic enough.
template <typename T, typename Change>
[[gnu::always_inline]] inline T atomically(EntryKind kind, const volatile T* where, int order,
                                           Change change) {
    const Caller from = compiled_caller();
    const u64 address = key_of(where);
    if (kind == EntryKind::read && from.in_retry && repeats_last_read(address)) {
        note_poll(from, address, *where);
        return *where;
    }
    const bool is_late =
        kind == EntryKind::write && (order & 0xffff) != __ATOMIC_SEQ_CST && sizeof(T) <= 8;
    arrive(PointKind::access, {.site = from.site, .a = address},
           kind != EntryKind::read && !is_late, from.in_retry);

    const T before = *where;
    const T after = change(before, order);
    note_poll(from, address, after);
    if (kind != EntryKind::read) *const_cast<volatile T*>(where) = after;
    if (Entry* entry = new_entry(kind, from.site, address, sizeof(T))) {
        entry->is_point = entry->is_atomic = true;
        entry->has_values = sizeof(T) <= 8;
        entry->acquires = kind != EntryKind::write && acquires(order);
        entry->releases = kind != EntryKind::read && releases(order);
        entry->is_buffered = is_late && mailbox().buffers_stores;
        entry->before = before;
        entry->after = after;
        if (entry->is_buffered) drain_at_exit();
    }
    return before;
}

template <typename T>
[[gnu::always_inline]] inline bool compare_exchange(volatile T* where, T* expected, T wanted,
                                                    int success, int failure) {
    const Site site = compiled_caller().site;
    const u64 pc = key_of(__builtin_return_address(0));
    on_read(key_of(expected), sizeof(T), site, pc);
    const T hoped = *expected;
    const T found = atomically(EntryKind::update, where, success, [&](T now, int& order) {
        if (now != hoped)
            order = acquires(failure) ? __ATOMIC_ACQUIRE : __ATOMIC_RELAXED;  // a load
        return now == hoped ? wanted : now;
    });
    if (found == hoped) return true;
    on_write(key_of(expected), sizeof(T), site, pc);
    *expected = found;
    // The store is part of the operation, so what that acquires does not order it. Threads that
    // share an `expected` then always race, and not only once a third one comes.
    Mailbox& box = mailbox();
    const u32 count = box.unsettled;
    settle_write();
    if (count >= 2 && box.entries[count - 2].is_atomic && !box.entries[count - 1].is_point)
        std::swap(box.entries[count - 2], box.entries[count - 1]);
    return false;
}

}  // namespace

/// libstdc++'s semaphore reads its count, spins, and then sleeps on the count that it read first.
/// If that has come back meanwhile it sleeps for ever (GCC bug 104928). That is not the program's
/// fault, so such a wait returns at once, as any futex wait may.
bool is_stale_wait(u64 address, u64 expected) {
    if (is_version_1()) return version_1::is_stale_wait(address, expected);
    const Polling last = polling;
    polling = {};
    return last.address == address && last.times >= library_spins && last.value != expected;
}

#define UPDATE_HOOK(bits, T, name, result)                                           \
    T __tsan_atomic##bits##_##name(volatile T* at, T value, int order) {             \
        return atomically(EntryKind::update, at, order,                              \
                          [&]([[maybe_unused]] T old, int) -> T { return result; }); \
    }

#define ATOMIC_HOOKS(bits, T)                                                                \
    T __tsan_atomic##bits##_load(const volatile T* at, int order) {                          \
        return atomically(EntryKind::read, at, order, [](T old, int) { return old; });       \
    }                                                                                        \
    void __tsan_atomic##bits##_store(volatile T* at, T value, int order) {                   \
        atomically(EntryKind::write, at, order, [&](T, int) { return value; });              \
    }                                                                                        \
    UPDATE_HOOK(bits, T, exchange, value)                                                    \
    UPDATE_HOOK(bits, T, fetch_add, old + value)                                             \
    UPDATE_HOOK(bits, T, fetch_sub, old - value)                                             \
    UPDATE_HOOK(bits, T, fetch_and, old& value)                                              \
    UPDATE_HOOK(bits, T, fetch_or, old | value)                                              \
    UPDATE_HOOK(bits, T, fetch_xor, old ^ value)                                             \
    UPDATE_HOOK(bits, T, fetch_nand, ~(old & value))                                         \
    bool __tsan_atomic##bits##_compare_exchange_strong(volatile T* at, T* expected, T value, \
                                                       int success, int failure) {           \
        return compare_exchange(at, expected, value, success, failure);                      \
    }                                                                                        \
    bool __tsan_atomic##bits##_compare_exchange_weak(volatile T* at, T* expected, T value,   \
                                                     int success, int failure) {             \
        return compare_exchange(at, expected, value, success, failure);                      \
    }

using u128 = unsigned __int128;

extern "C" {

void __tsan_atomic_thread_fence(int order) {
    const Site site = compiled_caller().site;
    if (mailbox().buffers_stores && order == __ATOMIC_SEQ_CST)
        arrive(PointKind::fence, {.site = site}, true);
    if (Entry* entry = new_entry(EntryKind::fence, site, 0, 0)) {
        entry->acquires = acquires(order);
        entry->releases = releases(order);
    }
}

/// From switch.asm.
void on_mfence(const u64* frame) {
    if (mailbox().buffers_stores)
        arrive(PointKind::fence, {.site = static_cast<Site>(frame[1])}, true);
}

void __tsan_atomic_signal_fence(int) {}

// clang-format off
ATOMIC_HOOKS(8, u8) ATOMIC_HOOKS(16, u16) ATOMIC_HOOKS(32, u32) ATOMIC_HOOKS(64, u64) ATOMIC_HOOKS(128, u128)
// clang-format on

}  // extern "C"
