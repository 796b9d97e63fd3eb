// From g++ 16, atomic::wait, latches, barriers and semaphores wait inside the compiled library,
// which reads the atomic there. These versions only sleep and wake, and leave every read of the
// atomic to the headers, where the checker sees it. The layouts are <bits/atomic_wait.h>'s.
#include "check/hooks/library.h"
#include "runtime/self.h"

namespace {

struct WaitArguments {
    u32 flags;
    int order;
    u64 old_value;
    void* library_state;
    const void* word;  // the futex: the atomic itself if it has 4 bytes, and otherwise its proxy
    u8 word_size;
};
constexpr u32 must_not_sleep = 8;

struct WaitResult {
    u64 value;
    u8 flags;
};
constexpr u8 timed_out = 2;

/// Each counts the notifications of the atomics that it stands for.
u32 atomic_proxies[61];

/// A scheduling point, which orders nothing.
u32& use_proxy(const void* atomic, Site site, bool writes) {
    u32& proxy = atomic_proxies[key_of(atomic) % (sizeof atomic_proxies / sizeof(u32))];
    arrive(PointKind::access, {.site = site, .a = key_of(&proxy)}, writes);
    if (Entry* entry = new_entry(EntryKind::library_atomic, site, key_of(&proxy), sizeof proxy)) {
        entry->is_point = true;
        entry->releases = writes;
    }
    return proxy;
}

WaitResult wait(const WaitArguments& arguments, Deadline deadline, Site site) {
    if (arguments.flags & must_not_sleep) return {0, timed_out};
    const i64 result = waiting_call({Call::futex_wait, site, key_of(arguments.word),
                                     static_cast<u32>(arguments.old_value), deadline});
    return {0, is(result, Status::timed_out) ? timed_out : u8{0}};
}

}  // namespace

extern "C" {

/// Called with null to read the proxy again. Until then `library_state` is ours to use.
bool baton_checked__ZNSt8__detail11__wait_args19_M_setup_proxy_waitEPKv(WaitArguments& arguments,
                                                                        void* atomic) {
    if (atomic && arguments.word_size == sizeof(u32)) return false;
    if (atomic) arguments.library_state = atomic;
    const u32& proxy = use_proxy(arguments.library_state, compiled_caller().site, false);
    arguments.word = &proxy;
    arguments.old_value = proxy;
    return true;
}

WaitResult baton_checked__ZNSt8__detail11__wait_implEPKvRNS_16__wait_args_baseE(
    const void*, const WaitArguments& arguments) {
    return wait(arguments, abi::never, compiled_caller().site);
}

/// The time is in nanoseconds of the monotonic clock.
WaitResult
baton_checked__ZNSt8__detail17__wait_until_implEPKvRNS_16__wait_args_baseERKNSt6chrono8durationIlSt5ratioILl1ELl1000000000EEEE(
    const void*, const WaitArguments& arguments, const i64& time) {
    constexpr i64 second = 1'000'000'000;
    const timespec until{time / second, time % second};
    Deadline deadline = 0;
    to_deadline(CLOCK_MONOTONIC, &until, deadline);
    return wait(arguments, deadline, compiled_caller().site);
}

void baton_checked__ZNSt8__detail13__notify_implEPKvbRKNS_16__wait_args_baseE(
    const void* atomic, bool wakes_all, const WaitArguments& arguments) {
    const Site site = compiled_caller().site;
    const void* word = atomic;
    if (arguments.word_size != sizeof(u32)) {
        word = &++use_proxy(atomic, site, true);
        wakes_all = true;  // some of its waiters may wait for other atomics
    }
    call({Call::futex_wake, site, key_of(word), wakes_all ? ~u32{0} : 1, 0, 0, any_order});
}

}  // extern "C"
