// POSIX's semaphores and barriers, and Baton's semaphores. Their state is in the kernel, except
// that an unnamed sem_t has its own count while nobody waits: see kernel/objects/thin_semaphore.h.
#include <baton/calls.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <semaphore.h>
#include <string.h>

#include "runtime/checker.h"
#include "runtime/self.h"

extern "C" {
int __real_pthread_mutex_lock(pthread_mutex_t*);
int __real_pthread_mutex_unlock(pthread_mutex_t*);
}

namespace {

/// A pthread_barrier_t is laid out like a semaphore whose count is always in the kernel.
using Handle = abi::UserSemaphore;
static_assert(sizeof(Handle) <= sizeof(sem_t) && sizeof(Handle) <= sizeof(pthread_barrier_t));
constexpr u64 being_made = abi::home_mark(1), destroyed = abi::home_mark(2);
/// It has no one address there, so the kernel keeps its count.
constexpr u64 in_shared_memory = abi::home_mark(3);

/// By their keys.
Handle named[abi::max_named_objects + 1];
u32 times_open[abi::max_named_objects + 1];

bool is_named(const Handle* handle) {
    return key_of(handle) - key_of(named) < sizeof named;
}

/// Whether the kernel has an object for it.
[[gnu::always_inline]] inline bool is_at_home(const Handle& handle) {
    return __atomic_load_n(&handle.home, __ATOMIC_ACQUIRE) == abi::home_mark(key_of(&handle));
}

/// For an object that the kernel shares nothing of.
void settle_closed(Handle& handle, u32 value, i64 made = abi::made_closed) {
    const u64 home = made == abi::made_shared ? in_shared_memory : key_of(&handle);
    abi::settle(handle, home, value, Handle::call_kernel);
}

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

/// For a sem_t or a barrier.
Request thin(Request request, bool is_process_shared) {
    if (!is_process_shared) request.flags |= abi::is_private;
    if (!checking) request.flags |= abi::is_thin;
    return request;
}

i64 initialize(void* object, Kind kind, u32 value, bool is_process_shared, Site site) {
    const i64 result = create(thin(creation(object, kind, value, site), is_process_shared));
    if (result >= 0 && result != abi::made_thin)
        settle_closed(*static_cast<Handle*>(object), value, result);
    return result;
}

i64 destroy(const void* object, Kind kind, Site site) {
    const i64 result = call({Call::destroy, site, key_of(object), number_of(kind)});
    if (is(result, Status::busy)) complain(Misuse::destroy_in_use, key_of(object), site);
    return result;
}

/// On Linux a semaphore works if it is all zeros, or a copy of another, and coursework relies on
/// both. The first thread to use such a one makes its object.
[[gnu::noinline]] void adopt(Handle& handle, Kind kind, Site site) {
    u64 home = __atomic_load_n(&handle.home, __ATOMIC_ACQUIRE);
    if (home == in_shared_memory) return;
    if (home == destroyed) complain(Misuse::use_after_destroy, key_of(&handle), site);
    const bool is_ours = home != being_made && home != abi::home_mark(key_of(&handle)) &&
                         __atomic_compare_exchange_n(&handle.home, &home, being_made, false,
                                                     __ATOMIC_ACQUIRE, __ATOMIC_ACQUIRE);
    if (is_ours) {
        const u32 value = handle.state & Handle::call_kernel ? handle.first_units : handle.state;
        const bool is_copy = home >> 48 == abi::home_mark(0) >> 48;
        const bool is_zeros = home == 0 && handle.state == 0 && handle.first_units == 0;
        if (!is_copy && !(is_zeros && kind == Kind::semaphore))
            complain(Misuse::not_initialized, key_of(&handle), site);
        const i64 made = enter_kernel(thin(creation(&handle, kind, value, site), false));
        if (made != abi::made_thin) settle_closed(handle, value, made);
        if constexpr (checking) checker::adopted(key_of(&handle));
    }
    while (__atomic_load_n(&handle.home, __ATOMIC_ACQUIRE) == being_made) nap();
}

[[gnu::always_inline]] inline u64 key_for(void* object, Kind kind, Site site) {
    Handle* handle = static_cast<Handle*>(object);
    if (!is_at_home(*handle)) [[unlikely]]
        adopt(*handle, kind, site);
    return is_named(handle) ? handle - named : key_of(handle);
}

/// Returns false, having done nothing, unless there is a free unit that we may take by ourselves.
/// A thread that has been cancelled must not take it.
[[gnu::always_inline]] inline bool take_quickly(sem_t* semaphore, Site site) {
    Handle& handle = *reinterpret_cast<Handle*>(semaphore);
    if (checking || (self.cancel & cancel_requested) || !is_at_home(handle)) return false;
    u32 state = __atomic_load_n(&handle.state, __ATOMIC_RELAXED);
    do {
        if (state == 0 || (state & Handle::call_kernel)) return false;
    } while (!__atomic_compare_exchange_n(&handle.state, &state, state - 1, false, __ATOMIC_ACQUIRE,
                                          __ATOMIC_RELAXED));
    note_visit(handle.taker, site);
    if (handle.first_units == 1) self.block.may_have_unit = true;
    return true;
}

/// Likewise. The notes come first, because whoever takes the unit may free the semaphore.
[[gnu::always_inline]] inline bool give_quickly(sem_t* semaphore, Site site) {
    Handle& handle = *reinterpret_cast<Handle*>(semaphore);
    if (checking || !is_at_home(handle)) return false;
    u32 state = __atomic_load_n(&handle.state, __ATOMIC_RELAXED);
    do {
        if (state >= SEM_VALUE_MAX) return false;  // or a thread waits
        handle.taker = {};
        note_visit(handle.giver, site);
    } while (!__atomic_compare_exchange_n(&handle.state, &state, state + 1, false, __ATOMIC_RELEASE,
                                          __ATOMIC_RELAXED));
    return true;
}

/// Under the checker the count is always in the kernel, and a copy starts from `first_units`. So
/// that follows the count. Returns `result`, which is that of an up or a down.
[[gnu::noinline]] i64 follow_count(u64 key, int change, i64 result) {
    if constexpr (checking) {
        auto* handle = reinterpret_cast<Handle*>(key);
        // A waiter's semaphore may be gone by the time that it runs again.
        if (result >= 0 && key >= abi::first_address_key && is_at_home(*handle) && !is_version_1())
            handle->first_units += change;
    }
    return result;
}

/// The sem_ calls return 0, whatever the kernel has counted.
int posix_result(i64 result) {
    return with_errno(result) < 0 ? -1 : 0;
}

[[gnu::always_inline]] inline i64 down(sem_t* semaphore, Deadline deadline, Site site) {
    if (take_quickly(semaphore, site)) return 0;
    const Request request{
        Call::down, site, key_for(semaphore, Kind::semaphore, site), 0, deadline, 0, any_order};
    const i64 result = deadline == abi::at_once ? call(request) : cancellation_point(request);
    return checking ? follow_count(request.a, -1, result) : result;
}

// The next two are reached by a jump, so the caller that they see is still the program.

[[gnu::noinline]] int sem_wait_slowly(sem_t* semaphore) {
    return posix_result(down(semaphore, abi::never, caller()));
}

[[gnu::noinline]] int sem_post_slowly(sem_t* semaphore) {
    const Site site = caller();
    if (give_quickly(semaphore, site)) return 0;
    const Request request{Call::up, site,     key_for(semaphore, Kind::semaphore, site), 0, 0,
                          0,        any_order};
    const i64 result = call(request);
    return posix_result(checking ? follow_count(request.a, 1, result) : result);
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

int __wrap_sem_init(sem_t* semaphore, int is_shared, unsigned value) {
    return posix_result(initialize(semaphore, Kind::semaphore, value, is_shared, caller()));
}

int __wrap_sem_destroy(sem_t* semaphore) {
    destroy(semaphore, Kind::semaphore, caller());
    reinterpret_cast<Handle*>(semaphore)->home = destroyed;
    return 0;
}

int __wrap_sem_wait(sem_t* semaphore) {
    const Site site = direct_caller();
    return site && take_quickly(semaphore, site) ? 0 : sem_wait_slowly(semaphore);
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
    const Site site = direct_caller();
    return site && give_quickly(semaphore, site) ? 0 : sem_post_slowly(semaphore);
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
    if (times_open[key]++ == 0) settle_closed(named[key], 0);
    return reinterpret_cast<sem_t*>(&named[key]);
}

int __wrap_sem_close(sem_t* semaphore) {
    const auto* handle = reinterpret_cast<Handle*>(semaphore);
    const u64 key = is_named(handle) ? handle - named : 0;
    const NamesGuard guard;
    if (times_open[key] == 0) return posix_result(-EINVAL);
    if (--times_open[key] > 0) return 0;
    return posix_result(call({Call::close, caller(), key}));
}

int __wrap_sem_unlink(const char* name) {
    const char* bare = bare_name(name);
    return posix_result(
        bare ? call({Call::unlink, caller(), key_of(bare), number_of(Kind::semaphore)}) : -ENOENT);
}

int __wrap_pthread_barrier_init(pthread_barrier_t* barrier, const pthread_barrierattr_t* attributes,
                                unsigned parties) {
    int is_shared = 0;
    if (attributes) pthread_barrierattr_getpshared(attributes, &is_shared);
    const i64 result = initialize(barrier, Kind::barrier, parties, is_shared, caller());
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
