#include "unix/devices.h"

#include <asm/poll.h>

#include "input/input.h"
#include "lib/hash.h"
#include "trace/link.h"
#include "unix/books.h"
#include "unix/node.h"

namespace {

constexpr u64 piece_size = 1024;

}  // namespace

Result Console::read(const SchedGuard& guard, UserBytes into, u64&) {
    return may_wait() || has_input(guard) ? read_console(guard, into) : Status::again;
}

/// Under the checker the conductor fetches input when it is read.
u32 Console::readiness(const SchedGuard& guard) {
    return (may_write() ? POLLOUT : 0) | (may_read() && (control || has_input(guard)) ? POLLIN : 0);
}

u64 Console::hash() {
    return hash_of(number, flags, stream, node ? node->hash() : 0);
}

Result read_console(const SchedGuard& guard, UserBytes into) {
    if (into.size == 0) return u64{0};
    char piece[piece_size];
    const u64 room = min(into.size, piece_size);
    // First, so that a bad buffer costs no input.
    if (!into.get(0, piece, room) || !into.put(0, piece, room)) return Status::bad_address;
    size_t length = 0;
    if (const Status status = read_input(guard, {piece, room}, length); status != Status::ok)
        return status;
    return into.put(0, piece, length) ? Result{length} : Status::bad_address;
}

Result write_console(u32 stream, UserBytes bytes) {
    const Thread& self = current_thread();
    turn_interrupts_on();
    u64 done = 0;
    while (done < bytes.size && !self.group.is_dying) {
        char piece[piece_size];
        const u64 size = min(bytes.size - done, piece_size);
        if (!bytes.get(done, piece, size)) return done ? Result{done} : Status::bad_address;
        const auto send = [&] { send_frame(stream == 2 ? 'E' : 'O', {piece, size}); };
        if (tracing) {
            const SchedGuard guard;  // so that the events and the bytes come in the same order
            log_thread_event(&self, abi::EventType::output, nullptr, size, stream);
            send();
        } else {
            send();
        }
        done += size;
    }
    return done;
}

Result Device::read(const SchedGuard&, UserBytes into, u64& at) {
    const u64 size = gives_ == Gives::nothing ? 0 : min(into.size, most_at_once);
    Random source{control ? at : read_time_stamp()};  // the checker must be able to repeat a run
    u8 bytes[256];
    for (u64 done = 0; done < size; done += sizeof bytes) {
        for (u8& byte : bytes) byte = gives_ == Gives::noise ? source.next() >> 32 : 0;
        if (!into.put(done, bytes, min(size - done, sizeof bytes))) return Status::bad_address;
    }
    if (gives_ == Gives::noise) at += size;
    return size;
}
