#include "arch/calendar.h"

#include "arch/acpi.h"
#include "arch/clock.h"

namespace {

// MC146818 data sheet, "Address Map" and "Registers".
enum Register : u8 { seconds = 0, minutes = 2, hours = 4, day = 7, month, year, status, format };
constexpr u8 is_updating = 1 << 7;                       // in `status`
constexpr u8 has_24_hours = 1 << 1, is_binary = 1 << 2;  // in `format`
constexpr u8 afternoon = 1 << 7;                         // in `hours`

u8 read_register(u8 index) {
    write_port<u8>(0x70, index);
    return read_port<u8>(0x71);
}

u64 value_of(u8 byte) {
    return read_register(format) & is_binary ? byte : byte / 16 * 10 + byte % 16;
}

u64 read_field(u8 index) {
    return value_of(read_register(index));
}

u64 read_hour() {
    const u8 byte = read_register(hours);
    if (read_register(format) & has_24_hours) return value_of(byte);
    return value_of(byte & ~afternoon) % 12 + (byte & afternoon ? 12 : 0);
}

u64 read_fields() {
    const u64 century = acpi.century_register ? read_field(acpi.century_register) : 20;
    // Counting years from March puts the leap day last. This is right until 2100.
    const u64 months = (century * 100 + read_field(year) - 1968) * 12 + read_field(month) - 3;
    const u64 since_march_1968 = months / 12 * 1461 / 4 + (months % 12 * 153 + 2) / 5;
    const u64 days = since_march_1968 + read_field(day) - 1 - 671;
    return ((days * 24 + read_hour()) * 60 + read_field(minutes)) * 60 + read_field(seconds);
}

}  // namespace

u64 read_date() {
    u64 date = 0;
    const bool is_steady = wait_for_device([&] {
        if (read_register(status) & is_updating) return false;
        date = read_fields();
        return date == read_fields();  // or else it moved on between two fields
    });
    if (!is_steady) panic("the real-time clock does not answer");
    return date;
}
