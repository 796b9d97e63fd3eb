// COM1, a 16550 UART. The caller does the locking.
#pragma once

#include "lib/basics.h"

constexpr u32 serial_line = 4;

void start_serial();
void serial_write(Span<const char> bytes);
/// A frame for the host, as in docs/protocol.md. It goes by arch/virtio.h if it can.
void serial_write_frame(char kind, Span<const char> bytes);
/// Lets the frame under way finish and no other begin, or the host would miss the panic's start.
void serial_reserve_for_panic();
/// The next byte received, or -1.
int serial_read();
/// Returns when all that was written has left.
void serial_drain();
