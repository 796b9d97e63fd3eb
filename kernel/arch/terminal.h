// The console when there is no host: the VGA text screen and the PS/2 keyboard, beside COM1.
// The caller does the locking.
#pragma once

#include "lib/basics.h"

constexpr u32 keyboard_line = 1;

void clear_screen();
/// Writes to the screen and to COM1.
void terminal_write(Span<const char> text);
/// Passes on each key that is waiting, as the bytes that a serial terminal would send.
void read_keyboard(void (*deliver)(char));
