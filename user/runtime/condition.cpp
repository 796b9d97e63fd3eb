// pthread_cond_*, and sleep and wakeup on an address.
#include <baton/calls.h>
#include <errno.h>

#include "runtime/lock.h"

namespace {

using Condition = abi::UserCondition;
static_assert(sizeof(Condition) <= sizeof(pthread_cond_t));
static_assert(CLOCK_REALTIME == 0, "a zeroed condition uses the default clock");
constexpr u32 destroyed_mark = 0xdead'c0de;

Condition& usable(pthread_cond_t* condition, Site site) {
    auto& overlay = *reinterpret_cast<Condition*>(condition);
    if (overlay.is_destroyed == destroyed_mark)
        complain(Misuse::use_after_destroy, key_of(condition), site);
    return overlay;
}

u64 sharing_of(const Condition& condition) {
    return condition.is_process_shared ? 0 : u64{abi::is_private};
}

int wait_until(pthread_cond_t* condition, pthread_mutex_t* mutex, clockid_t clock,
               const timespec* time, Site site) {
    Deadline deadline = 0;
    return to_deadline(clock, time, deadline) ? wait_on_condition(condition, mutex, deadline, site)
                                              : EINVAL;
}

/// Returns false unless the mark says that nobody waits: see kernel/objects/thin_condition.h.
[[gnu::always_inline]] inline bool lose_signal(pthread_cond_t* condition, Site site) {
    if (checking) return false;
    auto& overlay = *reinterpret_cast<Condition*>(condition);
    const u64 mark = abi::home_mark(key_of(condition));
    if (__atomic_load_n(&overlay.home, __ATOMIC_ACQUIRE) != mark) return false;
    note_visit(overlay.lost, site);
    return true;
}

/// Reached by a jump, so the caller that it sees is still the program.
[[gnu::noinline]] int wake_with_site(pthread_cond_t* condition, Call how) {
    const Site site = caller();
    if (lose_signal(condition, site)) return 0;
    const u64 flags = (checking ? any_order : abi::is_thin) | sharing_of(usable(condition, site));
    call({how, site, key_of(condition), 0, 0, 0, flags});
    return 0;
}

[[gnu::always_inline]] inline int wake(pthread_cond_t* condition, Call how) {
    const Site site = direct_caller();
    return site && lose_signal(condition, site) ? 0 : wake_with_site(condition, how);
}

}  // namespace

int sleep_unlocking(Request request, pthread_mutex_t* mutex) {
    const LockRef ref{mutex};
    HeldLock* entry = find_held(ref.key);
    if (!entry || !is_mine(ref.lock)) {
        if (checks_owner(ref.lock)) return EPERM;
        complain(Misuse::wait_without_mutex, request.a, request.site, ref.key);
    }
    if (is_out_of_rank(entry->rank, entry)) return EDEADLK;  // it could not be taken again
    const DeferredCancel until_the_mutex_is_ours_again;
    const HeldLock held = *entry;
    const u32 depth = ref.lock.depth;
    ref.lock.depth = 0;
    forget_held(ref, *entry, request.site);

    request.b = ref.key;
    i64 result = cancellable_call(request);
    if (is(result, Status::invalid)) complain(Misuse::two_mutexes, request.a, request.site);
    if constexpr (checking)
        if (result == 0 && (request.flags & any_order) && is_cancelled_after_waking()) {
            call({Call::signal, request.site, request.a, 0, 0, 0, any_order});  // pass it on
            result = static_cast<i64>(Status::cancelled);
        }

    // With no memory for the wait, the kernel has not released the mutex.
    if (is_mine(ref.lock)) call({Call::unlock, request.site, ref.key});
    const int error = acquire(ref, LockMode::mutex, abi::never, request.site);
    if (error != 0 && error != EOWNERDEAD) return error;
    self.block.held[self.block.held_count - 1] = held;
    ref.lock.depth = depth;
    if (is(result, Status::cancelled)) act_on_cancel();
    return error == 0 && is(result, Status::timed_out) ? ETIMEDOUT : error;
}

int wait_on_condition(pthread_cond_t* condition, pthread_mutex_t* mutex, Deadline deadline,
                      Site site) {
    const u64 flags = any_order | sharing_of(usable(condition, site));
    return sleep_unlocking({Call::condition_wait, site, key_of(condition), 0, deadline, 0, flags},
                           mutex);
}

extern "C" {

int __wrap_pthread_cond_init(pthread_cond_t* condition, const pthread_condattr_t* attributes) {
    Condition fresh{};
    if (attributes) pthread_condattr_getclock(attributes, &fresh.clock);
    if (attributes) pthread_condattr_getpshared(attributes, &fresh.is_process_shared);
    *reinterpret_cast<Condition*>(condition) = fresh;
    return 0;
}

int __wrap_pthread_cond_destroy(pthread_cond_t* condition) {
    const Site site = caller();
    if (is(call({Call::destroy, site, key_of(condition), number_of(Kind::condition)}),
           Status::busy))
        complain(Misuse::destroy_in_use, key_of(condition), site);
    auto& overlay = *reinterpret_cast<Condition*>(condition);
    overlay.is_destroyed = destroyed_mark;
    overlay.home = 0;
    return 0;
}

int __wrap_pthread_cond_wait(pthread_cond_t* condition, pthread_mutex_t* mutex) {
    return wait_on_condition(condition, mutex, abi::never, caller());
}

int __wrap_pthread_cond_timedwait(pthread_cond_t* condition, pthread_mutex_t* mutex,
                                  const timespec* time) {
    const Site site = caller();
    return wait_until(condition, mutex, usable(condition, site).clock, time, site);
}

int __wrap_pthread_cond_clockwait(pthread_cond_t* condition, pthread_mutex_t* mutex,
                                  clockid_t clock, const timespec* time) {
    return wait_until(condition, mutex, clock, time, caller());
}

int __wrap_pthread_cond_signal(pthread_cond_t* condition) {
    return wake(condition, Call::signal);
}

int __wrap_pthread_cond_broadcast(pthread_cond_t* condition) {
    return wake(condition, Call::broadcast);
}

int baton_sleep(const void* address) {
    return error_of(
        cancellation_point({Call::condition_wait, caller(), key_of(address), 0, abi::never}));
}

int baton_sleep_unlocking(const void* address, pthread_mutex_t* mutex, long rank) {
    return sleep_unlocking(
        {Call::condition_wait, caller(), key_of(address), 0, abi::never, static_cast<u64>(rank)},
        mutex);
}

int baton_wakeup(const void* address) {
    return call({Call::signal, caller(), key_of(address)}) > 0;
}

int baton_wakeup_all(const void* address) {
    const i64 woken = call({Call::broadcast, caller(), key_of(address)});
    return woken > 0 ? static_cast<int>(woken) : 0;
}

}  // extern "C"

// These three of <threads.h> need no translation: thrd_success is 0.
extern "C" {
[[gnu::alias("__wrap_pthread_cond_signal")]] int __wrap_cnd_signal(pthread_cond_t*);
[[gnu::alias("__wrap_pthread_cond_broadcast")]] int __wrap_cnd_broadcast(pthread_cond_t*);
[[gnu::alias("__wrap_pthread_cond_destroy")]] int __wrap_cnd_destroy(pthread_cond_t*);
}
