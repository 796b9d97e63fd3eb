// The virtual clock, and the calls of <time.h> that return a buffer which all threads share.
#include <sys/time.h>

#include "check/hooks/library.h"

namespace {

constexpr u64 second = 1'000'000'000;

// A report of a race shows these names.
tm localtime_result;
char ctime_result[64];

u64 read_virtual_clock(clockid_t clock, Site site) {
    arrive(PointKind::clock, {.site = site}, false);
    const bool is_date =
        clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE || clock == CLOCK_TAI;
    return mailbox().clock + (is_date ? checker::boot_date : 0);
}

/// Inlined into the hook, so that the return address is the hook's.
template <typename T>
[[gnu::always_inline]] inline void store(T* result, const T& value) {
    if (!result) return;
    if (const u64 from = key_of(__builtin_return_address(0)); is_program_code(from))
        on_write(key_of(result), sizeof value, from, from);
    *result = value;
}

timespec to_timespec(u64 time) {
    return {static_cast<time_t>(time / second), static_cast<long>(time % second)};
}

tm* break_down(const LibraryAccess& access, const time_t* time,
               tm* (*convert)(const time_t*, tm*)) {
    baton_hidden_effect = true;
    access.reads(time, sizeof *time);
    access.writes(&localtime_result, sizeof localtime_result);
    return convert(time, &localtime_result);
}

char* spell(const LibraryAccess& access, const tm* date) {
    baton_hidden_effect = true;
    access.reads(date, sizeof *date);
    access.writes(ctime_result, sizeof ctime_result);
    return asctime_r(date, ctime_result);
}

}  // namespace

extern "C" {

int __wrap_clock_gettime(clockid_t clock, timespec* time) {
    if (!can_wait_by(clock) && clock_getres(clock, nullptr) != 0) return -1;  // no such clock
    store(time, to_timespec(read_virtual_clock(clock, caller())));
    return 0;
}

int __wrap_timespec_get(timespec* time, int base) {
    store(time, to_timespec(read_virtual_clock(CLOCK_REALTIME, caller())));
    return base;
}

int __wrap_gettimeofday(timeval* time, struct timezone* zone) {
    const timespec now = to_timespec(read_virtual_clock(CLOCK_REALTIME, caller()));
    store(time, {now.tv_sec, now.tv_nsec / 1000});
    store(zone, {0, 0});
    return 0;
}

time_t __wrap_time(time_t* result) {
    const time_t now = to_timespec(read_virtual_clock(CLOCK_REALTIME, caller())).tv_sec;
    store(result, now);
    return now;
}

clock_t __wrap_clock() {
    return static_cast<clock_t>(read_virtual_clock(CLOCK_MONOTONIC, caller()) /
                                (second / CLOCKS_PER_SEC));
}

tm* baton_checked_localtime(const time_t* time) {
    return break_down({compiled_caller(), &localtime_result}, time, localtime_r);
}

tm* baton_checked_gmtime(const time_t* time) {
    return break_down({compiled_caller(), &localtime_result}, time, gmtime_r);
}

char* baton_checked_asctime(const tm* date) {
    return spell({compiled_caller(), ctime_result}, date);
}

char* baton_checked_ctime(const time_t* time) {
    const LibraryAccess access{compiled_caller(), &localtime_result};
    return spell(access, break_down(access, time, localtime_r));
}

}  // extern "C"
