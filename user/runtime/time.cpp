// Sleeps and deadlines.
#include <errno.h>
#include <poll.h>
#include <sys/select.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "runtime/checker.h"
#include "runtime/unix.h"

namespace {

constexpr i64 second = 1'000'000'000;

bool has_valid_fraction(const timespec* time) {
    return time->tv_nsec >= 0 && time->tv_nsec < second;
}

bool is_duration(const timespec* time) {
    return time->tv_sec >= 0 && has_valid_fraction(time);
}

/// Two centuries are as good as any longer time, and still fit.
i64 nanoseconds(const timespec& time) {
    constexpr i64 most = 7'000'000'000;
    const i64 seconds = time.tv_sec > most ? most : (time.tv_sec < 0 ? 0 : time.tv_sec);
    return seconds * second + time.tv_nsec;
}

i64 read_clock(clockid_t clock) {
    timespec time{};
    clock_gettime(clock, &time);
    return nanoseconds(time);
}

i64 since_boot() {
    return read_clock(CLOCK_MONOTONIC) - abi::monotonic_at_boot;
}

/// The real-time clock is ahead of the monotonic one by whole seconds, and nobody can set it.
i64 boot_date() {
    static i64 known;
    while (__atomic_load_n(&known, __ATOMIC_RELAXED) == 0) {
        const i64 before = since_boot();
        const i64 date = read_clock(CLOCK_REALTIME);
        if (since_boot() - before < second)
            __atomic_store_n(&known, (date - before) / second * second, __ATOMIC_RELAXED);
    }
    return known;
}

i64 reading_at_boot(clockid_t clock) {
    if (clock == CLOCK_MONOTONIC) return checking ? 0 : abi::monotonic_at_boot;
    return checking ? checker::boot_date : boot_date();
}

int sleep_until(Deadline deadline, Site site) {
    return error_of(cancellation_point({Call::sleep, site, 0, 0, deadline}));
}

Deadline time_of_interruption([[maybe_unused]] Deadline deadline) {
    if constexpr (checking) return checker::time_of_interruption(deadline);
    return monotonic_now();
}

int posix_result(int error) {
    return static_cast<int>(with_errno(-error));
}

}  // namespace

Deadline monotonic_now() {
    if constexpr (checking) return checker::peek_clock();
    return since_boot();
}

bool to_deadline(clockid_t clock, const timespec* time, Deadline& deadline) {
    if (!can_wait_by(clock)) return false;
    // "A while ago" can be before the monotonic clock's zero, which C++ hands to us with a negative
    // fraction. On a Linux that has been up for longer, it is simply in the past.
    const bool is_before_boot = clock == CLOCK_MONOTONIC && time->tv_sec <= 0 && time->tv_nsec < 0;
    if (!has_valid_fraction(time) && !is_before_boot) return false;
    const i64 after_boot = nanoseconds(*time) - reading_at_boot(clock);
    deadline = after_boot > 0 ? after_boot : 1;  // 0 would mean a try
    return true;
}

bool to_deadline_after(const timespec* duration, Deadline& deadline) {
    if (!is_duration(duration)) return false;
    deadline = monotonic_now() + nanoseconds(*duration) + 1;
    return true;
}

int sleep_for(const timespec* duration, timespec* left, Site site) {
    Deadline deadline = 0;
    const int error = to_deadline_after(duration, deadline) ? sleep_until(deadline, site) : EINVAL;
    if (error != EINTR || !left) return error;
    const Deadline now = time_of_interruption(deadline);
    const Deadline rest = deadline > now ? deadline - now - 1 : 0;
    *left = {static_cast<time_t>(rest / second), static_cast<long>(rest % second)};
    return error;
}

int sleep_by(clockid_t clock, int flags, const timespec* time, timespec* left, Site site) {
    if (clock == CLOCK_BOOTTIME) clock = CLOCK_MONOTONIC;
    if (clock == CLOCK_TAI) clock = CLOCK_REALTIME;
    if (!can_wait_by(clock))
        return clock != CLOCK_THREAD_CPUTIME_ID && clock_getres(clock, nullptr) == 0 ? ENOTSUP
                                                                                     : EINVAL;
    Deadline deadline = 0;
    if (!is_duration(time) || !to_deadline(clock, time, deadline)) return EINVAL;
    return flags & TIMER_ABSTIME ? sleep_until(deadline, site) : sleep_for(time, left, site);
}

extern "C" {

int __wrap_nanosleep(const timespec* duration, timespec* left) {
    return posix_result(sleep_for(duration, left, caller()));
}

int __wrap_clock_nanosleep(clockid_t clock, int flags, const timespec* time, timespec* left) {
    return sleep_by(clock, flags, time, left, caller());
}

unsigned __wrap_sleep(unsigned seconds) {
    timespec left{seconds, 0};
    return posix_result(sleep_for(&left, &left, caller())) == 0 ? 0 : left.tv_sec;
}

int __wrap_usleep(useconds_t microseconds) {
    const timespec duration{microseconds / 1'000'000, microseconds % 1'000'000 * 1000L};
    return posix_result(sleep_for(&duration, nullptr, caller()));
}

int __wrap_pause() {
    return posix_result(sleep_until(abi::never, caller()));
}

// With no files to watch, these two are an old way to sleep.

int __wrap_poll(pollfd* files, nfds_t count, int milliseconds) {
    if (count != 0)
        return with_errno(unix_call(
            {SYS_poll, {key_of(files), count, static_cast<u64>(milliseconds)}}, caller()));
    if (milliseconds < 0) return posix_result(sleep_until(abi::never, caller()));
    const timespec duration{milliseconds / 1000, milliseconds % 1000 * 1'000'000L};
    return posix_result(sleep_for(&duration, nullptr, caller()));
}

int __wrap_select(int count, fd_set* reads, fd_set* writes, fd_set* errors, timeval* time) {
    if (count != 0 && (reads || writes || errors))
        return with_errno(unix_call({SYS_select,
                                     {static_cast<u64>(count), key_of(reads), key_of(writes),
                                      key_of(errors), key_of(time)}},
                                    caller()));
    if (!time) return posix_result(sleep_until(abi::never, caller()));
    const timespec duration{time->tv_sec + time->tv_usec / 1'000'000,
                            time->tv_usec % 1'000'000 * 1000};
    timespec left{};
    const int error = sleep_for(&duration, &left, caller());
    if (error != EINVAL) *time = {left.tv_sec, left.tv_nsec / 1000};
    return posix_result(error);
}

}  // extern "C"
