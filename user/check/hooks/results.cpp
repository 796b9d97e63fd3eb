// The runtime's calls that store a result through a pointer. The store comes after the call's own
// step, like an assignment in the program.
#include <pthread.h>
#include <semaphore.h>
#include <threads.h>

#include "check/hooks/hooks.h"

namespace {

/// The runtime finds the user's line by searching the stack, where half a word of ours beside half
/// of an old return address would mislead it. So the result waits elsewhere.
template <typename T>
constinit thread_local T result_of_call{};

template <typename Object, typename T>
[[gnu::always_inline]] inline int call_and_store(int (*function)(Object, T*), Object object,
                                                 T* result) {
    const int error = function(object, &result_of_call<T>);
    const T value = result_of_call<T>;
    result_of_call<T> = {};  // or it would stay part of the program's state
    if (error != 0 || !result) return error;
    on_write(key_of(result), sizeof value, compiled_caller().site,
             key_of(__builtin_return_address(0)));
    *result = value;
    return 0;
}

}  // namespace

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

}  // extern "C"
