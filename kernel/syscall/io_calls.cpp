// Standard input, output and error. Baton has no other files.
#include "input/input.h"
#include "sched/notes.h"
#include "syscall/syscall.h"

namespace {

constexpr u64 piece_size = 1024;

Result write(const Arguments& call, u64 address, u64 length) {
    if (call.a != 1 && call.a != 2) return Status::bad_file;
    turn_interrupts_on();  // this can take long
    u64 done = 0;
    while (done < length && !call.process.is_dying) {
        char piece[piece_size];
        const u64 size = min(length - done, piece_size);
        if (!call.space().read(piece, address + done, size))
            return done ? Result{done} : Status::bad_address;
        const auto send = [&] { send_frame(call.a == 1 ? 'O' : 'E', {piece, size}); };
        if (tracing) {
            const SchedGuard guard;  // so that the events and the bytes come in the same order
            log_thread_event(&call.thread, abi::EventType::output, nullptr, size, call.a);
            send();
        } else {
            send();
        }
        done += size;
    }
    return done;
}

}  // namespace

Result sys_read_input(const SchedGuard& guard, const Arguments& call) {
    if (call.b == 0) return u64{0};
    char piece[piece_size];
    const u64 room = min(call.b, piece_size);
    if (!call.can_fill(call.a, piece, room)) return Status::bad_address;
    size_t length = 0;
    if (const Status status = read_input(guard, {piece, room}, length); status != Status::ok)
        return status;
    return call.space().write(call.a, piece, length) ? Result{length} : Status::bad_address;
}

Result sys_write(const Arguments& call) {
    return write(call, call.b, call.c);
}

Result sys_writev(const Arguments& call) {
    constexpr u64 max_parts = 1024;
    if (call.a != 1 && call.a != 2) return Status::bad_file;
    if (call.c > max_parts) return Status::invalid;
    u64 done = 0;
    for (u64 i = 0; i < call.c; ++i) {
        struct {
            u64 address, length;
        } part;
        if (!call.space().read(&part, call.b + i * sizeof part, sizeof part))
            return Status::bad_address;
        const Result written = write(call, part.address, part.length);
        if (written.value < 0) return done ? done : written;
        done += written.value;
    }
    return done;
}
