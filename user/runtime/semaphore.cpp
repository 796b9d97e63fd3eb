// POSIX's semaphores and barriers, and Baton's semaphores. Their state is in the kernel.
#include <baton/calls.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <semaphore.h>
#include <string.h>

#include "runtime/self.h"

extern "C" {
int __real_pthread_mutex_lock(pthread_mutex_t*);
int __real_pthread_mutex_unlock(pthread_mutex_t*);
}

namespace {

/// Lies over sem_t and pthread_barrier_t.
struct Handle {
    u64 home;  // its own address once the kernel has an object for it
    u64 key;
    u32 first_value;
    u32 times_open;  // of a named semaphore
};
static_assert(sizeof(Handle) <= sizeof(sem_t) && sizeof(Handle) <= sizeof(pthread_barrier_t));
constexpr u64 being_made = 1, destroyed = 2;

Handle named[abi::max_named_objects + 1];

/// Makes a change of `times_open` and the kernel's open or close one step. It uses the C library's
/// own mutex, which no report mentions.
struct NamesGuard {
    NamesGuard() { __real_pthread_mutex_lock(&mutex); }
    ~NamesGuard() { __real_pthread_mutex_unlock(&mutex); }
    static inline pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
};

Request creation(const void* object, Kind kind, u32 value, Site site, u32 ceiling = SEM_VALUE_MAX) {
    return {Call::create, site, key_of(object), number_of(kind), value, ceiling};
}

i64 create(const Request& request) {
    const i64 result = call(request);
    if (is(result, Status::busy)) complain(Misuse::init_in_use, request.a, request.site);
    return result;
}

i64 initialize(void* object, Kind kind, u32 value, Site site) {
    Handle& handle = *static_cast<Handle*>(object);
    const i64 result = create(creation(object, kind, value, site));
    if (result == 0) handle = {key_of(object), key_of(object), value, 0};
    return result;
}

i64 destroy(const void* object, Kind kind, Site site) {
    const i64 result = call({Call::destroy, site, key_of(object), number_of(kind)});
    if (is(result, Status::busy)) complain(Misuse::destroy_in_use, key_of(object), site);
    return result;
}

/// On Linux a semaphore works if it is all zeros, or a copy of a fresh one, and coursework relies
/// on both. The first thread to use such a one makes its object.
[[gnu::noinline]] void adopt(Handle& handle, Kind kind, Site site) {
    u64 home = __atomic_load_n(&handle.home, __ATOMIC_ACQUIRE);
    if (home == destroyed) complain(Misuse::use_after_destroy, key_of(&handle), site);
    const bool is_ours = home != being_made && home != key_of(&handle) &&
                         __atomic_compare_exchange_n(&handle.home, &home, being_made, false,
                                                     __ATOMIC_ACQUIRE, __ATOMIC_ACQUIRE);
    if (is_ours) {
        const bool is_plausible =
            home == handle.key && (kind == Kind::semaphore || handle.first_value > 0);
        if (!is_plausible) complain(Misuse::not_initialized, key_of(&handle), site);
        enter_kernel(creation(&handle, kind, handle.first_value, site));
        handle.key = key_of(&handle);
        __atomic_store_n(&handle.home, key_of(&handle), __ATOMIC_RELEASE);
    }
    while (__atomic_load_n(&handle.home, __ATOMIC_ACQUIRE) == being_made) nap();
}

[[gnu::always_inline]] inline u64 key_for(void* object, Kind kind, Site site) {
    Handle& handle = *static_cast<Handle*>(object);
    if (__atomic_load_n(&handle.home, __ATOMIC_ACQUIRE) != key_of(object)) [[unlikely]]
        adopt(handle, kind, site);
    return handle.key;
}

/// The sem_ calls return 0, whatever the kernel has counted.
int posix_result(i64 result) {
    return with_errno(result) < 0 ? -1 : 0;
}

[[gnu::always_inline]] inline i64 down(sem_t* semaphore, Deadline deadline, Site site) {
    const Request request{
        Call::down, site, key_for(semaphore, Kind::semaphore, site), 0, deadline, 0, any_order};
    return deadline == abi::at_once ? call(request) : cancellation_point(request);
}

int down_by(sem_t* semaphore, clockid_t clock, const timespec* time, Site site) {
    Deadline deadline = 0;
    return posix_result(to_deadline(clock, time, deadline) ? down(semaphore, deadline, site)
                                                           : -EINVAL);
}

i64 as_try(i64 result) {
    return is(result, Status::timed_out) ? -EAGAIN : result;
}

/// The name without its leading slashes, or null.
const char* bare_name(const char* name) {
    while (*name == '/') ++name;
    return *name && !strchr(name, '/') ? name : nullptr;
}

}  // namespace

extern "C" {

int __wrap_sem_init(sem_t* semaphore, int, unsigned value) {
    return posix_result(initialize(semaphore, Kind::semaphore, value, caller()));
}

int __wrap_sem_destroy(sem_t* semaphore) {
    destroy(semaphore, Kind::semaphore, caller());
    reinterpret_cast<Handle*>(semaphore)->home = destroyed;
    return 0;
}

int __wrap_sem_wait(sem_t* semaphore) {
    return posix_result(down(semaphore, abi::never, caller()));
}

int __wrap_sem_trywait(sem_t* semaphore) {
    return posix_result(as_try(down(semaphore, abi::at_once, caller())));
}

int __wrap_sem_timedwait(sem_t* semaphore, const timespec* time) {
    return down_by(semaphore, CLOCK_REALTIME, time, caller());
}

int __wrap_sem_clockwait(sem_t* semaphore, clockid_t clock, const timespec* time) {
    return down_by(semaphore, clock, time, caller());
}

int __wrap_sem_post(sem_t* semaphore) {
    const Site site = caller();
    return posix_result(
        call({Call::up, site, key_for(semaphore, Kind::semaphore, site), 0, 0, 0, any_order}));
}

int __wrap_sem_getvalue(sem_t* semaphore, int* value) {
    const Site site = caller();
    const i64 result = call(
        {Call::value, site, key_for(semaphore, Kind::semaphore, site), number_of(Kind::semaphore)});
    if (result >= 0) *value = static_cast<int>(result);
    return posix_result(result);
}

/// The last two arguments are there only with O_CREAT.
sem_t* __wrap_sem_open(const char* name, int flags, mode_t, unsigned value) {
    const bool creates = flags & O_CREAT;
    const u64 how =
        (creates ? u64{abi::open_create} : 0) | (flags & O_EXCL ? u64{abi::open_exclusive} : 0);
    const char* bare = bare_name(name);
    const NamesGuard guard;
    i64 key = bare ? -ENAMETOOLONG : -EINVAL;
    if (bare && strlen(name) <= NAME_MAX)
        key = call({Call::open, caller(), key_of(bare), number_of(Kind::semaphore),
                    creates ? value : 0, how});
    if (posix_result(key) != 0) return SEM_FAILED;
    Handle& handle = named[key];
    handle.key = key;
    __atomic_store_n(&handle.home, key_of(&handle), __ATOMIC_RELEASE);
    ++handle.times_open;
    return reinterpret_cast<sem_t*>(&handle);
}

int __wrap_sem_close(sem_t* semaphore) {
    auto* handle = reinterpret_cast<Handle*>(semaphore);
    const NamesGuard guard;
    const bool is_open = key_of(handle) - key_of(named) < sizeof named && handle->times_open > 0;
    if (!is_open) return posix_result(-EINVAL);
    if (--handle->times_open > 0) return 0;
    return posix_result(call({Call::close, caller(), handle->key}));
}

int __wrap_sem_unlink(const char* name) {
    const char* bare = bare_name(name);
    return posix_result(
        bare ? call({Call::unlink, caller(), key_of(bare), number_of(Kind::semaphore)}) : -ENOENT);
}

int __wrap_pthread_barrier_init(pthread_barrier_t* barrier, const pthread_barrierattr_t*,
                                unsigned parties) {
    const i64 result = initialize(barrier, Kind::barrier, parties, caller());
    return is(result, Status::no_space) ? EAGAIN : error_of(result);
}

int __wrap_pthread_barrier_destroy(pthread_barrier_t* barrier) {
    destroy(barrier, Kind::barrier, caller());
    reinterpret_cast<Handle*>(barrier)->home = destroyed;
    return 0;
}

int __wrap_pthread_barrier_wait(pthread_barrier_t* barrier) {
    const Site site = caller();
    const i64 result = waiting_call(
        {Call::barrier_wait, site, key_for(barrier, Kind::barrier, site), 0, abi::never});
    return result == 1 ? PTHREAD_BARRIER_SERIAL_THREAD : error_of(result);
}

int baton_semaphore_init(baton_semaphore* semaphore, unsigned units) {
    semaphore->reserved = 0;
    return error_of(create(creation(semaphore, Kind::semaphore, units, caller())));
}

int baton_semaphore_init_binary(baton_semaphore* semaphore, unsigned units) {
    semaphore->reserved = 1;
    return error_of(create(creation(semaphore, Kind::semaphore, units, caller(), 1)));
}

int baton_semaphore_destroy(baton_semaphore* semaphore) {
    return error_of(destroy(semaphore, Kind::semaphore, caller()));
}

int baton_semaphore_down(baton_semaphore* semaphore) {
    return error_of(cancellation_point({Call::down, caller(), key_of(semaphore), 0, abi::never}));
}

int baton_semaphore_try_down(baton_semaphore* semaphore) {
    return error_of(as_try(call({Call::down, caller(), key_of(semaphore), 0, abi::at_once})));
}

int baton_semaphore_up(baton_semaphore* semaphore) {
    const bool is_binary = semaphore->reserved;
    const i64 result = call({Call::up, caller(), key_of(semaphore), is_binary});
    return is_binary && is(result, Status::overflow) ? 0 : error_of(result);
}

int baton_semaphore_value(baton_semaphore* semaphore) {
    return static_cast<int>(
        call({Call::value, caller(), key_of(semaphore), number_of(Kind::semaphore)}));
}

}  // extern "C"
