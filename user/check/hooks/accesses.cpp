// Plain reads and writes. The functions that -fsanitize=thread and -fsanitize-coverage=trace-pc
// make the program call have ThreadSanitizer's names, but none of its code.
//
// runtime.mk has this compiled without vector registers, which switch.asm then need not save unless
// the thread parks.
#include "check/hooks/hooks.h"

namespace {

/// Leaves room for what the library may log before the next chance to park.
constexpr u32 comfortable_entries = sizeof Mailbox::entries / sizeof(Entry) / 2;

[[gnu::always_inline]] inline bool is_log_full() {
    return mailbox().entry_count + mailbox().skipped_count >= comfortable_entries;
}

[[gnu::always_inline]] inline void make_room(Site site) {
    if (is_log_full()) arrive(PointKind::slice, {.site = site}, false);
}

/// Whether x86 makes such an access all at once.
bool is_one_move(u64 address, u64 size) {
    constexpr u64 cache_line = 64;
    if (size == 16) return address % 16 == 0;
    return is_scalar(size) && address % cache_line + size <= cache_line;
}

void log_plain(EntryKind kind, Site site, u64 address, u64 size, bool is_point, u64 pc) {
    const bool has_values = is_scalar(size);
    // A bad address faults here, and it should be reported as the access that it is.
    if (kind == EntryKind::write) asm volatile("orb $0, (%0)" : : "r"(address) : "memory", "cc");
    const u64 value = has_values ? load_value(address, size) : 0;
    Entry* entry = new_entry(kind, site, address, size);
    if (!entry) return;
    entry->is_inlined = !is_program_code(pc);
    entry->has_values = has_values;
    entry->before = entry->after = value;
    if (kind == EntryKind::write && has_values) mailbox().unsettled = mailbox().entry_count;
    if (!is_point) return;
    const bool is_late = kind == EntryKind::write && mailbox().buffers_stores;
    entry->is_point = true;
    entry->is_buffered = is_late && has_values;
    entry->is_divisible = !is_one_move(address, size) || (is_late && !has_values);
    if (entry->is_buffered) drain_at_exit();
}

/// Returns false, having done nothing, if the access needs more than an entry in the log.
[[gnu::always_inline]] inline bool log_quickly(EntryKind kind, u64 address, u64 size, Site site,
                                               u64 pc) {
    if (is_racy(site) || is_log_full()) return false;
    if (mailbox().skips_accesses && !mailbox().unsettled) {
        mailbox().skipped_count += kind == EntryKind::update ? 2 : 1;
        return true;
    }
    if (!is_under_way) return true;
    if (kind != EntryKind::write) log_plain(EntryKind::read, site, address, size, false, pc);
    if (kind == EntryKind::read) return true;
    settle_write();
    log_plain(EntryKind::write, site, address, size, false, pc);
    return true;
}

template <EntryKind kind>
[[gnu::always_inline]] inline void access(u64 address, u64 size, Site site, u64 pc) {
    if (log_quickly(kind, address, size, site, pc)) return;
    scrub_stack();
    (kind == EntryKind::read ? on_read : on_write)(address, size, site, pc);
}

}  // namespace

[[gnu::noinline]] void on_read(u64 address, u64 size, Site site, u64 pc) {
    if (!is_under_way || size == 0) return;
    make_room(site);
    log_plain(EntryKind::read, site, address, size, arrive_if_racy(site, address, false), pc);
}

[[gnu::noinline]] void on_write(u64 address, u64 size, Site site, u64 pc) {
    if (!is_under_way || size == 0) return;
    settle_write();
    make_room(site);
    // A store that can't be buffered must not overtake those that are.
    const bool drains = !is_scalar(size);
    log_plain(EntryKind::write, site, address, size, arrive_if_racy(site, address, drains), pc);
}

Entry* new_entry(EntryKind kind, Site site, u64 address, u64 size) {
    Mailbox& box = mailbox();
    if (!is_under_way || box.entry_count >= 2 * comfortable_entries) return nullptr;
    Entry& entry = box.entries[box.entry_count++];
    entry = {.kind = kind, .site = site, .address = address, .size = size};
    entry.is_own_stack = address > key_of(__builtin_frame_address(0)) && address < box.stack_top;
    return &entry;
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

#define PLAIN_HOOKS(prefix, size)                           \
    void __tsan_##prefix##read##size(const void* at) {      \
        access<EntryKind::read>(key_of(at), size, CALLER);  \
    }                                                       \
    void __tsan_##prefix##write##size(const void* at) {     \
        access<EntryKind::write>(key_of(at), size, CALLER); \
    }

extern "C" {

/// Each destructor stores its class's table again, which changes nothing.
void __tsan_vptr_update(void** at, void* table) {
    if (*at != table) access<EntryKind::write>(key_of(at), sizeof table, CALLER);
}

// These come through switch.asm, for the instructions that mend_assembly.awk announces. It tries
// the quick one first.

bool read_quickly(const u64* frame, u64 address, u64 size) {
    return log_quickly(EntryKind::read, address, size, caller_of(frame).site, frame[1]);
}

bool write_quickly(const u64* frame, u64 address, u64 size) {
    return log_quickly(EntryKind::write, address, size, caller_of(frame).site, frame[1]);
}

bool update_quickly(const u64* frame, u64 address, u64 size) {
    return log_quickly(EntryKind::update, address, size, caller_of(frame).site, frame[1]);
}

void read_slowly(const u64* frame, u64 address, u64 size) {
    on_read(address, size, caller_of(frame).site, frame[1]);
}

void write_slowly(const u64* frame, u64 address, u64 size) {
    on_write(address, size, caller_of(frame).site, frame[1]);
}

/// An instruction such as `orb $1, x` reads and then writes, and others may run in between. It
/// must work on the value that it read, so that is put back for it.
void update_slowly(const u64* frame, u64 address, u64 size) {
    read_slowly(frame, address, size);
    const u64 value = load_value(address, size);
    write_slowly(frame, address, size);
    store_value(address, size, value);
}

void __tsan_init() {}
void __tsan_func_entry(void*) {}
void __tsan_func_exit() {}

/// At the start of each basic block. Counting them ends a step that would otherwise never end, at
/// the same instruction in every run.
void __sanitizer_cov_trace_pc() {
    mailbox().has_turned |= loop_head_at(key_of(__builtin_return_address(0)));
    if (--mailbox().blocks_left >= 0) [[likely]]
        return;
    scrub_stack();
    arrive(PointKind::slice, {.site = compiled_caller().site}, false);
}

// clang-format off
PLAIN_HOOKS(, 1) PLAIN_HOOKS(, 2) PLAIN_HOOKS(, 4) PLAIN_HOOKS(, 8)
PLAIN_HOOKS(unaligned_, 2) PLAIN_HOOKS(unaligned_, 4) PLAIN_HOOKS(unaligned_, 8)
// clang-format on

}  // extern "C"
