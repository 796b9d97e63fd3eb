#include "trace/link.h"

#include "arch/boot_info.h"
#include "arch/power.h"
#include "arch/serial.h"
#include "arch/terminal.h"
#include "lib/ring.h"
#include "spin/spin_lock.h"

bool records_are_muted;

namespace {

SpinLock lock{"link"};
Ring<char, size_t{128} * 1024> waiting_records;
size_t records_dropped;

void keep(Span<const char> record) {
    for (const char letter : record) waiting_records.push(letter);
    waiting_records.push('\n');
}

}  // namespace

void send_frame(char kind, Span<const char> bytes) {
    const SpinGuard guard{lock};
    if (kind == 'R' && records_are_muted) return;
    if (boot_info.has_host)
        serial_write_frame(kind, bytes);
    else if (kind == 'O' || kind == 'E')
        terminal_write(bytes);
    else if (records_dropped == 0 && bytes.size < waiting_records.room())
        keep(bytes);
    else
        ++records_dropped;
}

size_t take_records(Span<char> into) {
    const SpinGuard guard{lock};
    if (waiting_records.empty() && records_dropped > 0) {
        char storage[40];
        TextBuffer text{{storage, sizeof storage}};
        text.print("dropped records=%lu", records_dropped);
        keep(text.text());
        records_dropped = 0;
    }
    return waiting_records.pop(into);
}

void send_last_record(Span<const char> record) {
    char piece[128];
    while (const size_t size = take_records({piece, sizeof piece})) send_frame('E', {piece, size});
    const SpinGuard guard{lock};
    if (boot_info.has_host) serial_write_frame('R', record);
    power_off();
}

Record& Record::number(const char* key, u64 value) {
    text_.print(" %s=%lu", key, value);
    return *this;
}

Record& Record::address(const char* key, u64 value) {
    text_.print(value ? " %s=0x%lx" : " %s=%lx", key, value);
    return *this;
}

Record& Record::text(const char* key, const char* value) {
    text_.print(" %s=", key);
    for (; *value; ++value) {
        const u8 byte = *value;
        const bool plain = byte > ' ' && byte <= '~' && byte != '%';
        text_.put(plain ? *value : '%');
        if (!plain) text_.put_hex_byte(byte);
    }
    return *this;
}
