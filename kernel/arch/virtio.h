// A faster way out than COM1, where QEMU makes a system call for every byte: port 1 of a virtio
// serial device. Port 0 is a faster way in, for files. The caller does the locking.
#pragma once

#include "lib/basics.h"

void start_virtio();
/// Returns when QEMU has taken both parts, or false if the machine has no such device that works.
bool virtio_write(Span<const char> head, Span<const char> body);

/// Whether the machine has a device that `virtio_read` can use.
bool virtio_can_read();
/// What has come since the last call, which may be nothing. It lasts until the next call.
Span<const char> virtio_read();
