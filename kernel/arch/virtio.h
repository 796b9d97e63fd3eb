// A faster way out than COM1, where QEMU makes a system call for every byte: port 1 of a virtio
// serial device, for output only. The caller does the locking.
#pragma once

#include "lib/basics.h"

void start_virtio();
/// Returns when QEMU has taken both parts, or false if the machine has no such device that works.
bool virtio_write(Span<const char> head, Span<const char> body);
