#include "arch/terminal.h"

#include "arch/layout.h"
#include "arch/serial.h"
#include "arch/x86.h"

namespace {

constexpr u32 columns = 80, cells = 25 * columns;
constexpr u16 grey = 0x0700;
u32 cursor;

volatile u16* screen() {
    return at_physical<volatile u16>(0xb8000);
}

void show(char letter) {
    if (letter == '\n')
        cursor += columns - cursor % columns;
    else if (letter == '\r')
        cursor -= cursor % columns;
    else if (letter == '\b' && cursor > 0)
        --cursor;
    else if (letter >= ' ')
        screen()[cursor++] = grey | letter;

    if (cursor < cells) return;
    cursor -= columns;
    for (u32 i = 0; i < cells; ++i) screen()[i] = i < cursor ? screen()[i + columns] : grey | ' ';
}

void place_cursor() {
    constexpr u16 controller = 0x3d4, high_byte = 0x0e, low_byte = 0x0f;
    write_port<u16>(controller, high_byte | (cursor & 0xff00));
    write_port<u16>(controller, low_byte | cursor << 8);
}

// Scan code set 1, for a US keyboard. The top bit of a code means that the key came up.
constexpr char plain[] = "\0\0331234567890-=\177\tqwertyuiop[]\r\0asdfghjkl;'`\0\\zxcvbnm,./\0*\0 ";
constexpr char upper[] = "\0\033!@#$%^&*()_+\177\tQWERTYUIOP{}\r\0ASDFGHJKL:\"~\0|ZXCVBNM<>?\0*\0 ";
constexpr u8 control_key = 0x1d, left_shift = 0x2a, right_shift = 0x36, key_up = 0x80;
bool shift_held, control_held;

const char* cursor_key(u8 code) {
    switch (code) {
    case 0x47: return "\033[H";
    case 0x48: return "\033[A";
    case 0x4b: return "\033[D";
    case 0x4d: return "\033[C";
    case 0x4f: return "\033[F";
    case 0x50: return "\033[B";
    case 0x53: return "\033[3~";
    default: return "";
    }
}

}  // namespace

void clear_screen() {
    for (u32 i = 0; i < cells; ++i) screen()[i] = grey | ' ';
}

void terminal_write(Span<const char> text) {
    for (const char& letter : text) {
        serial_write(letter == '\n' ? Span<const char>{"\r\n", 2} : Span<const char>{&letter, 1});
        show(letter);
    }
    place_cursor();
}

void read_keyboard(void (*deliver)(char)) {
    constexpr u16 data = 0x60, status = 0x64;
    for (int budget = 16; budget > 0 && (read_port<u8>(status) & 1); --budget) {
        const u8 code = read_port<u8>(data);
        const u8 key = code & ~key_up;
        if (key == left_shift || key == right_shift) shift_held = code == key;
        if (key == control_key) control_held = code == key;
        if (code < sizeof plain && plain[code])
            deliver(control_held ? plain[code] & 0x1f : (shift_held ? upper : plain)[code]);
        for (const char* byte = cursor_key(code); *byte; ++byte) deliver(*byte);
    }
}
