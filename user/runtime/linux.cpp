// Linux's own calls, where a program or the C++ library makes them directly.
#include <linux/futex.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include "runtime/self.h"

extern "C" {
long __real_syscall(long number, long a, long b, long c, long d, long e, long f);
int __real_prctl(int option, u64 a, u64 b, u64 c, u64 d);
}

namespace {

i64 futex_wake(u64 address, u64 count, Site site) {
    return call({Call::futex_wake, site, address, count, 0, 0, any_order});
}

i64 futex_wait(u64 address, int operation, u32 value, const timespec* time, Site site) {
    Deadline deadline = abi::never;
    const clockid_t clock = operation & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC;
    const bool is_relative = (operation & FUTEX_CMD_MASK) == FUTEX_WAIT;
    const bool is_valid = !time || (is_relative ? to_deadline_after(time, deadline)
                                                : to_deadline(clock, time, deadline));
    return is_valid ? waiting_call({Call::futex_wait, site, address, value, deadline}) : -EINVAL;
}

/// Returns -ENOSYS for an operation that we don't have.
i64 futex(u64 address, int operation, u32 value, u64 fourth, u32 expected, Site site) {
    if (address % sizeof(u32) != 0) return -EINVAL;
    switch (operation & FUTEX_CMD_MASK) {
    case FUTEX_WAIT:
    case FUTEX_WAIT_BITSET:
        return futex_wait(address, operation, value, reinterpret_cast<timespec*>(fourth), site);
    case FUTEX_WAKE:
    case FUTEX_WAKE_BITSET: return futex_wake(address, value, site);
    case FUTEX_CMP_REQUEUE:
        if (is(call({Call::futex_wait, site, address, expected, abi::at_once}), Status::again))
            return -EAGAIN;
        [[fallthrough]];
    case FUTEX_REQUEUE:  // any futex wait may end early, so those that would be moved are woken
        return futex_wake(address, u64{value} + static_cast<u32>(fourth), site);
    default: return -ENOSYS;
    }
}

}  // namespace

extern "C" {

long __wrap_syscall(long number, long a, long b, long c, long d, long e, long f) {
    if (number == SYS_nanosleep)
        return with_errno(
            -sleep_for(reinterpret_cast<timespec*>(a), reinterpret_cast<timespec*>(b), caller()));
    if (number == SYS_clock_nanosleep)
        return with_errno(-sleep_by(a, b, reinterpret_cast<timespec*>(c),
                                    reinterpret_cast<timespec*>(d), caller()));
    const i64 result = number == SYS_futex ? futex(a, b, c, d, f, caller()) : -ENOSYS;
    return result == -ENOSYS ? __real_syscall(number, a, b, c, d, e, f) : with_errno(result);
}

/// As in the kernel's records. For main, gettid may give the pid in its place.
u32 baton_own_thread_id() {
    return self.block.id;
}

int __wrap_prctl(int option, u64 a, u64 b, u64 c, u64 d) {
    char* name = reinterpret_cast<char*>(a);
    char cut[sizeof self.name] = {};
    if (option == PR_GET_NAME) return pthread_getname_np(pthread_self(), name, sizeof cut);
    if (option != PR_SET_NAME) return __real_prctl(option, a, b, c, d);
    memcpy(cut, name, strnlen(name, sizeof cut - 1));
    return pthread_setname_np(pthread_self(), cut);
}

/// The kernel moves only shared pages, so this copies others. What it adds or moves is writable.
void* __wrap_mremap(char* old, size_t old_size, size_t size, int flags) {
    constexpr int access = PROT_READ | PROT_WRITE, fresh = MAP_PRIVATE | MAP_ANONYMOUS;
    constexpr size_t page = 4096;
    old_size = (old_size + page - 1) / page * page;
    size = (size + page - 1) / page * page;
    if ((flags & ~MREMAP_MAYMOVE) || size == 0 || key_of(old) % page != 0)
        return reinterpret_cast<void*>(with_errno(-EINVAL));
    if (size < old_size) return munmap(old + size, old_size - size) == 0 ? old : MAP_FAILED;
    if (const i64 place = __real_syscall(SYS_mremap, key_of(old), old_size, size, flags, 0, 0);
        place != -1 || errno != ENOSYS)
        return reinterpret_cast<void*>(place);
    if (size == old_size || mmap(old + old_size, size - old_size, access,
                                 fresh | MAP_FIXED_NOREPLACE, -1, 0) != MAP_FAILED)
        return old;
    if (!(flags & MREMAP_MAYMOVE)) return reinterpret_cast<void*>(with_errno(-ENOMEM));
    void* moved = mmap(nullptr, size, access, fresh, -1, 0);
    if (moved == MAP_FAILED) return moved;
    memcpy(moved, old, old_size);
    munmap(old, old_size);
    return moved;
}

}  // extern "C"
