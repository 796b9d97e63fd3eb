// Creating, joining and naming threads. The C library does the work of stacks and thread-local
// storage; we add the names for reports, and a join that the detector understands.
#include <baton/calls.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>

#include "runtime/checker.h"
#include "runtime/self.h"

extern "C" {
int __real_pthread_create(pthread_t*, const pthread_attr_t*, void* (*)(void*), void*);
int __real_pthread_getattr_np(pthread_t, pthread_attr_t*);
int __real_pthread_timedjoin_np(pthread_t, void**, const timespec*);
}

namespace {

constexpr size_t page = 4096;

/// std::thread starts in the library, with the user's function somewhere in its argument.
u64 function_in(const void* argument) {
    constexpr u64 words = 8;
    const u64 start = key_of(argument);
    // A program that starts a thread in a library function may pass it a plain number.
    if (static_cast<i64>(start) < static_cast<i64>(key_of(baton_program_end))) return 0;
    if (start % sizeof(u64) != 0) return 0;
    for (u64 at = start; at < start + words * sizeof(u64) && at / page == start / page;
         at += sizeof(u64))
        if (const u64 word = *reinterpret_cast<const u64*>(at); is_program_code(word)) return word;
    return 0;
}

/// Our stdout is unbuffered, so printf keeps a buffer on the stack, and a stack that is just large
/// enough on Linux needs more. The odd amount lets pthread_getattr_np see that we added it.
constexpr size_t small_stack = 64 * page, room_for_printf = BUFSIZ + page + 64;

pthread_attr_t with_room_for_printf(pthread_attr_t attributes) {
    void* bottom = nullptr;
    size_t size = 0;
    pthread_attr_getstack(&attributes, &bottom, &size);
    const bool is_the_programs_memory = key_of(bottom) + size != 0;
    if (!is_the_programs_memory && size != 0 && size < small_stack)
        pthread_attr_setstacksize(&attributes, (size + page - 1) / page * page + room_for_printf);
    return attributes;
}

/// The C library would look in /proc.
int describe_main_stack(pthread_attr_t* attributes) {
    rlimit limit{};
    getrlimit(RLIMIT_STACK, &limit);
    const u64 size = limit.rlim_cur < abi::max_main_stack ? limit.rlim_cur : abi::max_main_stack;
    pthread_attr_init(attributes);
    pthread_attr_setguardsize(attributes, 0);
    return pthread_attr_setstack(attributes, reinterpret_cast<void*>(abi::main_stack_top - size),
                                 size);
}

/// Collects the thread if it has ended by `time`. A killed thread has left no result of its own.
int collect(pthread_t thread, void** result, const timespec* time) {
    const bool was_killed = self_of(thread).was_killed;
    const int error = __real_pthread_timedjoin_np(thread, result, time);
    if (error == 0 && was_killed && result) *result = PTHREAD_CANCELED;
    return error;
}

int join_by(pthread_t thread, void** result, clockid_t clock, const timespec* time, Site site) {
    Deadline deadline = abi::never;
    if (time && !to_deadline(clock, time, deadline)) return EINVAL;
    return join_thread(thread, result, deadline, site);
}

}  // namespace

void announce_child(u64 start_function, const void* argument, Site site) {
    self.block.child_start =
        is_program_code(start_function) ? start_function : function_in(argument);
    self.block.child_site = site;
}

int join_thread(pthread_t thread, void** result, Deadline deadline, Site site) {
    if (thread < abi::first_address_key) complain(Misuse::bad_join, thread, site);
    test_cancel();
    const u32 id = self_of(thread).block.id;
    if constexpr (checking) checker::before_join(id, site);
    // The library knows whether the thread can be joined. A time long past asks without waiting.
    static constexpr timespec long_ago{-1, 0};
    const int verdict = collect(thread, result, &long_ago);
    if (verdict != 0 && verdict != ETIMEDOUT) return verdict;
    if (verdict == 0 && !checking) return 0;
    if (const i64 waited = cancellation_point({Call::join, site, id, 0, deadline}); waited < 0)
        return error_of(waited);
    return verdict == 0 ? 0 : collect(thread, result, nullptr);
}

extern "C" {

int __wrap_pthread_create(pthread_t* thread, const pthread_attr_t* attributes,
                          void* (*start)(void*), void* argument) {
    const Site site = caller();
    announce_child(reinterpret_cast<u64>(start), argument, site);
    if constexpr (checking) checker::before_create(site);
    if (!attributes) return __real_pthread_create(thread, nullptr, start, argument);
    const pthread_attr_t roomier = with_room_for_printf(*attributes);
    return __real_pthread_create(thread, &roomier, start, argument);
}

int __wrap_pthread_getattr_np(pthread_t thread, pthread_attr_t* attributes) {
    if (self_of(thread).block.number == 0) return describe_main_stack(attributes);
    if (const int error = __real_pthread_getattr_np(thread, attributes)) return error;
    size_t size = 0;
    pthread_attr_getstacksize(attributes, &size);
    if (size % page == room_for_printf % page)
        pthread_attr_setstacksize(attributes, size - room_for_printf);
    return 0;
}

int __wrap_pthread_join(pthread_t thread, void** result) {
    return join_thread(thread, result, abi::never, caller());
}

int __wrap_pthread_tryjoin_np(pthread_t thread, void** result) {
    const int error = join_thread(thread, result, abi::at_once, caller());
    return error == ETIMEDOUT ? EBUSY : error;
}

int __wrap_pthread_timedjoin_np(pthread_t thread, void** result, const timespec* time) {
    return join_by(thread, result, CLOCK_REALTIME, time, caller());
}

int __wrap_pthread_clockjoin_np(pthread_t thread, void** result, clockid_t clock,
                                const timespec* time) {
    return join_by(thread, result, clock, time, caller());
}

int __wrap_pthread_setname_np(pthread_t thread, const char* name) {
    Self& other = self_of(thread);
    const size_t size = strlen(name) + 1;
    if (size > sizeof other.name) return ERANGE;
    memcpy(other.name, name, size);
    memcpy(other.block.name, name, size);
    enter_kernel({Call::set_name, 0, other.block.id, key_of(name)});
    return 0;
}

int __wrap_pthread_getname_np(pthread_t thread, char* name, size_t room) {
    if (room < sizeof self.name) return ERANGE;
    memcpy(name, self_of(thread).block.name, sizeof self.name);
    return 0;
}

int __wrap_sched_yield() {
    call({Call::yield, caller()});
    return 0;
}

void baton_preemption_off() {
    if (self.hold_off_depth++ == 0) call({Call::hold_off, caller(), 1});
}

void baton_preemption_on() {
    if (self.hold_off_depth > 0 && --self.hold_off_depth == 0) call({Call::hold_off, caller(), 0});
}

}  // extern "C"
