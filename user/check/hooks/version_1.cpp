// accesses.cpp and atomics.cpp as version 1 tokens need them. There is no need to read this, and it
// must not change. Such a token counts the turns that a loop made before its thread's stack was the
// same twice, and that depends even on the gaps in these functions' frames.
#include "check/hooks/hooks.h"

namespace version_1 {

Entry* add_entry(EntryKind kind, Site site, u64 address, u64 size);
void settle_write();
bool arrive_if_racy(Site site, u64 address, bool drains);

namespace {

/// Leaves room for what the library may log before the next chance to park.
constexpr u32 comfortable_entries = sizeof Mailbox::entries / sizeof(Entry) / 2;

[[gnu::always_inline]] inline void make_room(Site site) {
    if (mailbox().entry_count >= comfortable_entries)
        arrive(PointKind::slice, {.site = site}, false);
}

void log_plain(EntryKind kind, Site site, u64 address, u64 size, bool is_point, u64 pc) {
    const bool has_values = size == 1 || size == 2 || size == 4 || size == 8;
    // A bad address faults here, and it should be reported as the access that it is.
    if (kind == EntryKind::write) asm volatile("orb $0, (%0)" : : "r"(address) : "memory", "cc");
    const u64 value = has_values ? load_value(address, size) : 0;
    Entry* entry = add_entry(kind, site, address, size);
    if (!entry) return;
    entry->is_point = is_point;
    entry->is_inlined = !is_program_code(pc);
    entry->has_values = has_values;
    entry->before = entry->after = value;
    if (kind != EntryKind::write || !has_values) return;
    mailbox().unsettled = mailbox().entry_count;
    entry->is_buffered = is_point && mailbox().buffers_stores;
    if (entry->is_buffered) drain_at_exit();
}

constinit thread_local u64 last_write_pc;

/// To copy a structure, the compiler announces the write, then the read, and only then does both.
/// If we park between the two, the write belongs to the next step as well.
void on_read(u64 address, u64 size, Site site, u64 pc) {
    if (!is_under_way || size == 0) return;
    Mailbox& box = mailbox();
    constexpr u64 within_one_statement = 48;
    const bool may_park = is_racy(site) || box.entry_count >= comfortable_entries;
    const Entry* last = box.entry_count ? &box.entries[box.entry_count - 1] : nullptr;
    const bool may_be_copy = may_park && last && last->kind == EntryKind::write &&
                             last->size == size && pc - last_write_pc < within_one_statement &&
                             (!last->has_values || load_value(last->address, size) == last->before);
    const Entry write = may_be_copy ? *last : Entry{};
    make_room(site);
    log_plain(EntryKind::read, site, address, size, arrive_if_racy(site, address, false), pc);
    if (may_be_copy)
        log_plain(EntryKind::write, write.site, write.address, size, write.is_point, pc);
}

/// Whether the compiler has just announced this read after all.
bool is_announced(u64 address) {
    const Mailbox& box = mailbox();
    for (u32 back = 1; back <= 2 && back <= box.entry_count; ++back) {
        const Entry& entry = box.entries[box.entry_count - back];
        if (entry.kind == EntryKind::read && address - entry.address < entry.size) return true;
    }
    return false;
}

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

/// The thread's latest run of atomic operations on one address.
struct Polling {
    u64 address, value;
    u32 times;
};
constinit thread_local Polling polling{};
constexpr u32 library_spins = 12;

void note_poll(u64 address, u64 value) {
    polling = {address, value, polling.address == address ? polling.times + 1 : 1};
}

/// Nothing else runs during a step, so a plain read and write is atomic enough.
template <typename T, typename Change>
[[gnu::always_inline]] inline T atomically(EntryKind kind, const volatile T* where, int order,
                                           Change change) {
    const Caller from = compiled_caller();
    const u64 address = key_of(where);
    if (kind == EntryKind::read && from.in_retry && repeats_last_read(address)) {
        note_poll(address, *where);
        return *where;
    }
    const bool is_late =
        kind == EntryKind::write && (order & 0xffff) != __ATOMIC_SEQ_CST && sizeof(T) <= 8;
    arrive(PointKind::access, {.site = from.site, .a = address},
           kind != EntryKind::read && !is_late, from.in_retry);

    const T before = *where;
    const T after = change(before, order);
    note_poll(address, after);
    if (kind != EntryKind::read) *const_cast<volatile T*>(where) = after;
    if (Entry* entry = add_entry(kind, from.site, address, sizeof(T))) {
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
    const T hoped = *expected;
    *expected = atomically(EntryKind::update, where, success, [&](T now, int& order) {
        if (now != hoped) order = failure;
        return now == hoped ? wanted : now;
    });
    return *expected == hoped;
}

}  // namespace

void on_write(u64 address, u64 size, Site site, u64 pc) {
    if (!is_under_way || size == 0) return;
    settle_write();
    make_room(site);
    log_plain(EntryKind::write, site, address, size, arrive_if_racy(site, address, size > 8), pc);
    last_write_pc = pc;
}

Entry* add_entry(EntryKind kind, Site site, u64 address, u64 size) {
    Mailbox& box = mailbox();
    if (!is_under_way || box.entry_count >= 2 * comfortable_entries) return nullptr;
    Entry& entry = box.entries[box.entry_count++];
    entry = {.kind = kind, .site = site, .address = address, .size = size};
    entry.is_own_stack = address > key_of(__builtin_frame_address(0)) && address < box.stack_top;
    return &entry;
}

/// libstdc++'s semaphore reads its count, spins, and then sleeps on the count that it read first.
/// If that has come back meanwhile it sleeps for ever (GCC bug 104928). That is not the program's
/// fault, so such a wait returns at once, as any futex wait may.
bool is_stale_wait(u64 address, u64 expected) {
    const Polling last = polling;
    polling = {};
    return last.address == address && last.times >= library_spins && last.value != expected;
}

void settle_write() {
    Mailbox& box = mailbox();
    if (box.unsettled == 0) return;
    Entry& entry = box.entries[box.unsettled - 1];
    entry.after = load_value(entry.address, entry.size);
    box.unsettled = 0;
}

bool arrive_if_racy(Site site, u64 address, bool drains) {
    if (!is_racy(site)) return false;
    arrive(PointKind::access, {.site = site, .a = address}, drains);
    return true;
}

#define CALLER compiled_caller().site, key_of(__builtin_return_address(0))

#define PLAIN_HOOKS(prefix, size)                              \
    void baton_v1_tsan_##prefix##read##size(const void* at) {  \
        on_read(key_of(at), size, CALLER);                     \
    }                                                          \
    void baton_v1_tsan_##prefix##write##size(const void* at) { \
        on_write(key_of(at), size, CALLER);                    \
    }

#define UPDATE_HOOK(bits, T, name, result)                                           \
    T baton_v1_tsan_atomic##bits##_##name(volatile T* at, T value, int order) {      \
        return atomically(EntryKind::update, at, order,                              \
                          [&]([[maybe_unused]] T old, int) -> T { return result; }); \
    }

#define ATOMIC_HOOKS(bits, T)                                                                      \
    T baton_v1_tsan_atomic##bits##_load(const volatile T* at, int order) {                         \
        return atomically(EntryKind::read, at, order, [](T old, int) { return old; });             \
    }                                                                                              \
    void baton_v1_tsan_atomic##bits##_store(volatile T* at, T value, int order) {                  \
        atomically(EntryKind::write, at, order, [&](T, int) { return value; });                    \
    }                                                                                              \
    UPDATE_HOOK(bits, T, exchange, value)                                                          \
    UPDATE_HOOK(bits, T, fetch_add, old + value)                                                   \
    UPDATE_HOOK(bits, T, fetch_sub, old - value)                                                   \
    UPDATE_HOOK(bits, T, fetch_and, old& value)                                                    \
    UPDATE_HOOK(bits, T, fetch_or, old | value)                                                    \
    UPDATE_HOOK(bits, T, fetch_xor, old ^ value)                                                   \
    UPDATE_HOOK(bits, T, fetch_nand, ~(old & value))                                               \
    bool baton_v1_tsan_atomic##bits##_compare_exchange_strong(volatile T* at, T* expected,         \
                                                              T value, int success, int failure) { \
        return compare_exchange(at, expected, value, success, failure);                            \
    }                                                                                              \
    bool baton_v1_tsan_atomic##bits##_compare_exchange_weak(volatile T* at, T* expected, T value,  \
                                                            int success, int failure) {            \
        return compare_exchange(at, expected, value, success, failure);                            \
    }

using u128 = unsigned __int128;

extern "C" {

// clang-format off
PLAIN_HOOKS(, 1) PLAIN_HOOKS(, 2) PLAIN_HOOKS(, 4) PLAIN_HOOKS(, 8) PLAIN_HOOKS(, 16)
PLAIN_HOOKS(unaligned_, 2) PLAIN_HOOKS(unaligned_, 4) PLAIN_HOOKS(unaligned_, 8) PLAIN_HOOKS(unaligned_, 16)
ATOMIC_HOOKS(8, u8) ATOMIC_HOOKS(16, u16) ATOMIC_HOOKS(32, u32) ATOMIC_HOOKS(64, u64) ATOMIC_HOOKS(128, u128)
    // clang-format on

    void baton_v1_tsan_read_range(const void* at, size_t size) {
    on_read(key_of(at), size, CALLER);
}

void baton_v1_tsan_write_range(const void* at, size_t size) {
    on_write(key_of(at), size, CALLER);
}

/// Each destructor stores its class's table again, which changes nothing.
void baton_v1_tsan_vptr_update(void** at, void* table) {
    if (*at != table) on_write(key_of(at), sizeof table, CALLER);
}

void baton_v1_tsan_atomic_thread_fence(int order) {
    const Site site = compiled_caller().site;
    if (mailbox().buffers_stores && order == __ATOMIC_SEQ_CST)
        arrive(PointKind::fence, {.site = site}, true);
    if (Entry* entry = add_entry(EntryKind::fence, site, 0, 0)) {
        entry->acquires = acquires(order);
        entry->releases = releases(order);
    }
}

// These three come through switch.asm, from calls that mend_assembly.1.awk adds.

void on_argument_read(const u64* frame, u64 address, u64 size) {
    if (!is_announced(address)) on_read(address, size, caller_of(frame).site, frame[1]);
}

void on_result_write(const u64* frame, u64 address, u64 size) {
    on_write(address, size, caller_of(frame).site, frame[1]);
}

void on_mfence_in_version_1(const u64* frame) {
    if (mailbox().buffers_stores)
        arrive(PointKind::fence, {.site = static_cast<Site>(frame[1])}, true);
}

void baton_v1_tsan_atomic_signal_fence(int) {}
void baton_v1_tsan_init() {}
void baton_v1_tsan_func_entry(void*) {}
void baton_v1_tsan_func_exit() {}

/// At the start of each basic block. Counting them ends a step that would otherwise never end, at
/// the same instruction in every run.
void baton_v1_sanitizer_cov_trace_pc() {
    if (--mailbox().blocks_left < 0) [[unlikely]]
        arrive(PointKind::slice, {.site = compiled_caller().site}, false);
}

}  // extern "C"

}  // namespace version_1

bool is_version_1() {
    return mailbox().version == 1;
}
