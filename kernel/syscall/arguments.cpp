// Fetching what a call's arguments point to.
#include "arch/clock.h"
#include "syscall/syscall.h"

Status Arguments::get_text(u64 address, Span<char> into) const {
    for (char& letter : into) {
        if (!space().read(&letter, address++, 1)) return Status::bad_address;
        if (letter == 0) return Status::ok;
    }
    return Status::name_too_long;
}

Status Arguments::get_time(u64 address, u64 unit, u64& nanoseconds) const {
    constexpr u64 centuries = u64{1} << 32;
    u64 time[2];
    if (!space().read(time, address, sizeof time)) return Status::bad_address;
    if (static_cast<i64>(time[0]) < 0 || time[1] >= second / unit) return Status::invalid;
    nanoseconds = min(time[0], centuries) * second + time[1] * unit;
    return Status::ok;
}

Deadline Arguments::deadline_after(u64 duration) const {
    return has_deadline ? given_deadline : duration ? now() + duration : abi::at_once;
}

Status Arguments::get_duration(u64 address, Deadline& deadline, u64 unit) const {
    u64 duration = 0;
    const Status status = address ? get_time(address, unit, duration) : Status::ok;
    deadline = address ? deadline_after(duration) : abi::never;
    return status;
}

Status Arguments::get_date(u64 address, Deadline& deadline) const {
    u64 date = 0;
    const Status status = address ? get_time(address, 1, date) : Status::ok;
    deadline = address ? deadline_after(date - min(date, boot_date() + now())) : abi::never;
    return status;
}
