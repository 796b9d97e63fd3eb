#include "arch/clock.h"

#include "arch/acpi.h"
#include "arch/apic.h"
#include "arch/calendar.h"

namespace {

// ACPI specification 6.5, "Power Management Timer". It has 24 bits or more.
constexpr u64 acpi_timer_hz = 3'579'545;
constexpr u32 acpi_timer_mask = 0xff'ffff;

u64 first_stamp;
u64 date_at_boot;
// Both have 32 bits after the binary point.
u64 nanoseconds_per_stamp = u64{1} << 31;  // 2 GHz, until it is measured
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

/// Returns the nanoseconds between the two readings.
u64 measure(Reading& start, Reading& end) {
    u64 elapsed = 0;
    start_countdown(~u32{0});
    start = read_all_clocks();
    const bool timer_runs = wait_for_device([&] {
        end = read_all_clocks();
        elapsed = ((end.reference - start.reference) & acpi_timer_mask) * second / acpi_timer_hz;
        return elapsed >= 4 * millisecond;
    });
    if (!timer_runs) panic("the ACPI power-management timer stands still");
    return elapsed;
}

}  // namespace

void calibrate_clocks() {
    Reading start{}, end{};
    u64 elapsed = measure(start, end);
    // The host stopped us for so long that a timer may have wrapped round.
    if (scale(end.stamp - start.stamp, nanoseconds_per_stamp) > second)
        elapsed = measure(start, end);
    if (end.countdown == start.countdown) panic("the local APIC's timer stands still");
    nanoseconds_per_stamp = (elapsed << 32) / (end.stamp - start.stamp);
    countdown_per_nanosecond = (u64{start.countdown - end.countdown} << 32) / elapsed;
    date_at_boot = read_date() * second;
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
