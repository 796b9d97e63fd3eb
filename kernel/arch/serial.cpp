#include "arch/serial.h"

#include "arch/boot_info.h"
#include "arch/clock.h"
#include "arch/virtio.h"

namespace {

// PC16550D data sheet, section 8.
enum Port : u16 { data = 0x3f8, interrupts, fifo_control, line_control, modem_control, status };
constexpr u8 received = 1 << 0;
constexpr u8 fifo_empty = 1 << 5;
constexpr u8 all_sent = 1 << 6;
constexpr size_t fifo_size = 16;

bool is_given_up;

/// A console goes on without a port that is stuck. The host is different: when nobody reads its
/// output it holds the port back, as a full pipe does, and it ends the machine if it must.
void await(u8 condition) {
    const auto is_met = [&] { return read_port<u8>(status) & condition; };
    while (!is_given_up && !wait_for_device(is_met)) is_given_up = !boot_info.has_host;
}

// Turning the FIFO on empties it, so a byte typed ahead of the boot is put aside first.
int typed_ahead = -1;

Atomic<bool> is_in_frame, is_reserved_for_panic;

}  // namespace

void start_serial() {
    constexpr u8 set_divisor = 0x80, eight_bits = 0x03, fifo_on_at_14 = 0xc1, ready_and_irq = 0x0b;
    constexpr u8 loop_back = 0x10;
    write_port<u8>(line_control, set_divisor);
    write_port<u8>(data, 1);  // the divisor's two bytes, for 115,200 baud
    write_port<u8>(interrupts, 0);
    write_port<u8>(line_control, eight_bits);
    write_port<u8>(modem_control, loop_back);  // QEMU then doesn't hurry the next byte in
    typed_ahead = serial_read();
    write_port<u8>(fifo_control, fifo_on_at_14);
    write_port<u8>(modem_control, ready_and_irq);
    write_port<u8>(interrupts, received);
    if (!(read_port<u8>(status) & received)) read_port<u8>(data);  // asks QEMU for more
}

void serial_write(Span<const char> bytes) {
    for (size_t i = 0; i < bytes.size; ++i) {
        if (i % fifo_size == 0) await(fifo_empty);
        write_port<u8>(data, bytes[i]);
    }
}

void serial_write_frame(char kind, Span<const char> bytes) {
    const char header[] = {kind, static_cast<char>(bytes.size), static_cast<char>(bytes.size >> 8)};
    is_in_frame.exchange(true);
    const bool may_write = kind == 'P' || !is_reserved_for_panic.load();
    if (may_write && !virtio_write({header, sizeof header}, bytes)) {
        serial_write({header, sizeof header});
        serial_write(bytes);
    }
    is_in_frame.store(false);
}

void serial_reserve_for_panic() {
    is_reserved_for_panic.exchange(true);
    static_cast<void>(wait_for_device([] { return !is_in_frame.load(); }));  // it may be our own
}

int serial_read() {
    if (const int byte = typed_ahead; byte >= 0) {
        typed_ahead = -1;
        return byte;
    }
    const u8 state = read_port<u8>(status);
    const bool absent = state == 0xff;
    return !absent && (state & received) ? read_port<u8>(data) : -1;
}

void serial_drain() {
    await(all_sent);
}
