// The runtime's calls that store a result through a pointer. The store comes after the call's own
// step, like an assignment in the program.
#include <baton/calls.h>
#include <pthread.h>
#include <semaphore.h>
#include <threads.h>

#include "check/hooks/library.h"

namespace {

/// The runtime finds the user's line by searching the stack, where half a word of ours beside half
/// of an old return address would mislead it. So the result waits elsewhere.
template <typename T>
constinit thread_local T result_of_call{};

template <typename Object, typename T, typename... Rest>
[[gnu::always_inline]] inline int call_and_store(int (*function)(Object, T*, Rest...),
                                                 Object object, T* result, Rest... rest) {
    const int error = function(object, &result_of_call<T>, rest...);
    const T value = result_of_call<T>;
    result_of_call<T> = {};  // or it would stay part of the program's state
    if (error != 0 || !result) return error;
    const auto announce = is_version_1() ? version_1::on_write : on_write;
    announce(key_of(result), sizeof value, compiled_caller().site,
             key_of(__builtin_return_address(0)));
    *result = value;
    return 0;
}

/// What another thread's pthread_cancel does depends on whether it comes before this or after.
[[gnu::always_inline]] inline int change_cancelling(int (*function)(int, int*), int value,
                                                    int* before) {
    if (mailbox().has_cancels) arrive(PointKind::fence, {.site = compiled_caller().site}, true);
    return call_and_store(function, value, before);
}

}  // namespace

void before_store(void* at, size_t size, Site site) {
    if (!is_version_1()) LibraryAccess{{.site = site}, at}.writes(at, size);
}

extern "C" {

int baton_checked_sem_getvalue(sem_t* semaphore, int* value) {
    return call_and_store(sem_getvalue, semaphore, value);
}

int baton_checked_pthread_join(pthread_t thread, void** result) {
    return call_and_store(pthread_join, thread, result);
}

int baton_checked_thrd_join(thrd_t thread, int* result) {
    return call_and_store(thrd_join, thread, result);
}

// std::thread::join, which then clears the thread's id.
[[gnu::weak]] void _ZNSt6thread4joinEv(pthread_t*);
void baton_checked__ZNSt6thread4joinEv(pthread_t* id) {
    on_read(key_of(id), sizeof *id, compiled_caller().site, key_of(__builtin_return_address(0)));
    result_of_call<pthread_t> = *id;
    _ZNSt6thread4joinEv(&result_of_call<pthread_t>);
    on_write(key_of(id), sizeof *id, compiled_caller().site, key_of(__builtin_return_address(0)));
    *id = 0;
}

int baton_checked_pthread_tryjoin_np(pthread_t thread, void** result) {
    return call_and_store(pthread_tryjoin_np, thread, result);
}

int baton_checked_pthread_timedjoin_np(pthread_t thread, void** result, const timespec* time) {
    LibraryAccess::reading(compiled_caller(), time).reads(time, sizeof *time);
    return call_and_store(pthread_timedjoin_np, thread, result, time);
}

int baton_checked_pthread_clockjoin_np(pthread_t thread, void** result, clockid_t clock,
                                       const timespec* time) {
    LibraryAccess::reading(compiled_caller(), time).reads(time, sizeof *time);
    return call_and_store(pthread_clockjoin_np, thread, result, clock, time);
}

int baton_checked_baton_process_wait(int process, int* exit_status) {
    return call_and_store(baton_process_wait, process, exit_status);
}

int baton_checked_pthread_setcancelstate(int state, int* before) {
    return change_cancelling(pthread_setcancelstate, state, before);
}

int baton_checked_pthread_setcanceltype(int type, int* before) {
    return change_cancelling(pthread_setcanceltype, type, before);
}

}  // extern "C"
