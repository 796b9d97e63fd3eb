#include "arch/clock.h"

#include "arch/acpi.h"
#include "arch/apic.h"

namespace {

// ACPI specification 6.5, "Power Management Timer".
constexpr u64 acpi_timer_hz = 3'579'545;
constexpr u32 acpi_timer_mask = 0xff'ffff;

u64 first_stamp;
u64 date_at_boot;
// Both have 32 bits after the binary point.
u64 nanoseconds_per_stamp;
u64 countdown_per_nanosecond;

u64 scale(u64 amount, u64 factor) {
    return static_cast<unsigned __int128>(amount) * factor >> 32;
}

struct Reading {
    u64 stamp;
    u32 countdown;
    u32 reference;
};

/// The host can stop an emulated CPU between two reads, so keep the tightest of several tries.
Reading read_all_clocks() {
    Reading best{};
    u64 best_spread = ~u64{0};
    for (int tries = 0; tries < 16; ++tries) {
        const Reading reading{read_time_stamp(), read_countdown(), read_port<u32>(acpi.timer_port)};
        const u64 spread = read_time_stamp() - reading.stamp;
        if (spread < best_spread) best = reading;
        best_spread = min(spread, best_spread);
    }
    return best;
}

/// The MC146818 real-time clock keeps each field as two decimal digits.
u64 read_calendar(u8 index) {
    write_port<u8>(0x70, index);
    const u8 digits = read_port<u8>(0x71);
    return digits / 16 * 10 + digits % 16;
}

u64 read_date() {
    constexpr u8 seconds = 0, minutes = 2, hours = 4, day = 7, month = 8, year = 9;
    // Counting years from March puts the leap day last. This is right until 2100.
    const u64 months = (2000 + read_calendar(year) - 1968) * 12 + read_calendar(month) - 3;
    const u64 since_march_1968 = months / 12 * 1461 / 4 + (months % 12 * 153 + 2) / 5;
    const u64 days = since_march_1968 + read_calendar(day) - 1 - 671;
    return ((days * 24 + read_calendar(hours)) * 60 + read_calendar(minutes)) * 60 +
           read_calendar(seconds);
}

}  // namespace

void calibrate_clocks() {
    start_countdown(~u32{0});
    const Reading start = read_all_clocks();
    Reading end{};
    u64 elapsed = 0;
    while (elapsed < 4 * millisecond) {
        end = read_all_clocks();
        elapsed = ((end.reference - start.reference) & acpi_timer_mask) * second / acpi_timer_hz;
    }
    nanoseconds_per_stamp = (elapsed << 32) / (end.stamp - start.stamp);
    countdown_per_nanosecond = (u64{start.countdown - end.countdown} << 32) / elapsed;

    u64 date = read_date();
    while (date != read_date()) date = read_date();  // the clock moved on between two fields
    date_at_boot = date * second;
    first_stamp = read_time_stamp();
}

u64 now() {
    return scale(read_time_stamp() - first_stamp, nanoseconds_per_stamp);
}

u64 boot_date() {
    return date_at_boot;
}

void interrupt_after(u64 delay) {
    start_countdown(scale(delay, countdown_per_nanosecond) + 1);
}
