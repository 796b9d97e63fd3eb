// For `--lock-order`: tells the host which locks each thread held while it asked for another. The
// host looks for cycles when the run is over.
#include <stdio.h>
#include <unistd.h>

#include "runtime/lock.h"

namespace {

constexpr const char* mode_names[] = {"mutex", "write", "read"};

/// Hashes of what has been sent. A collision only makes us send something again.
u64 sent[1 << 14];
u32 last_serial;

/// A lock at a reused address starts again from zero, and so gets a new number.
u32 serial_of(UserLock& lock) {
    u32 serial = __atomic_load_n(&lock.serial, __ATOMIC_RELAXED);
    if (serial != 0) return serial;
    const u32 fresh = __atomic_add_fetch(&last_serial, 1, __ATOMIC_RELAXED);
    const bool ours = __atomic_compare_exchange_n(&lock.serial, &serial, fresh, false,
                                                  __ATOMIC_RELAXED, __ATOMIC_RELAXED);
    return ours ? fresh : serial;
}

u64 mix(u64 hash, UserLock& lock, LockMode mode) {
    hash = (hash ^ (u64{serial_of(lock)} << 2 | number_of(mode))) * 0x9e37'79b9'7f4a'7c15;
    return hash ^ hash >> 29;
}

}  // namespace

void start_lock_order_anew() {
    if (reports_lock_order) last_serial = self.block.id << 20;
}

void note_order(LockRef ref, LockMode mode, Site site) {
    const u32 count = self.block.held_count;
    if (count == 0 || find_held(ref.key)) return;
    u64 hash = mix(u64{self.block.id} << 40, ref.lock, mode);
    for (u32 i = 0; i < count; ++i)
        hash = mix(hash, lock_of(self.block.held[i]).lock, self.block.held[i].mode);
    u64& slot = sent[hash % (sizeof sent / sizeof sent[0])];
    if (__atomic_exchange_n(&slot, hash, __ATOMIC_RELAXED) == hash) return;

    char text[abi::max_record];
    int length = 0;
    const auto append = [&](const char* pattern, auto... values) {
        length += snprintf(text + length, sizeof text - length, pattern, values...);
    };
    append("order pid=%d thread=%u number=%u start=%u thread_born=%u name=", getpid(),
           self.block.id, self.block.number, self.block.start_function, self.block.born);
    for (const char* letter = self.name; *letter; ++letter)
        append("%%%02x", static_cast<u8>(*letter));
    append(" lock=%u key=%lu born=%u mode=%s site=%u held=", serial_of(ref.lock), ref.key,
           ref.lock.born, mode_names[number_of(mode)], site);
    // If they don't all fit, the outermost and the innermost matter most.
    constexpr u32 from_each_end = 16;
    for (u32 i = 0; i < count; ++i) {
        if (i >= from_each_end && i + from_each_end < count) continue;
        const HeldLock& held = self.block.held[i];
        UserLock& lock = lock_of(held).lock;
        append(i ? ",%u:%lu:%u:%s:%u" : "%u:%lu:%u:%s:%u", serial_of(lock), held.key, lock.born,
               mode_names[number_of(held.mode)], held.site);
    }
    send_record(text, length);
}
