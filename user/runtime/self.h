// What the runtime keeps for each thread, and for the process.
#pragma once

#include <pthread.h>

#include "abi/locks.h"
#include "abi/thin.h"
#include "runtime/call.h"
#include "runtime/hooked.h"

struct Checkpoint;

enum CancelBits : u32 {
    cancel_disabled = 1,
    cancel_asynchronous = 2,
    cancel_requested = 4,
    cancel_under_way = 8,   // it is exiting, so there is nothing more to cancel
    cancel_diverting = 16,  // the kernel is about to pull it out of its own code
};

/// Starts as all zeros. The kernel reads the block and each held lock in place, so they are aligned
/// to never cross the end of a page.
struct alignas(64) Self {
    abi::ThreadBlock block;
    /// While held_count is below this, a lock can take the fast path.
    u32 fast_room;
    u32 held_capacity;
    u32 cancel;  // CancelBits; other threads set cancel_requested
    u32 hold_off_depth;
    bool was_killed;  // by `--on-deadlock kill`
    Checkpoint* checkpoint;
    char name[sizeof block.name];  // for reports: only one that this very thread was given
    alignas(sizeof(abi::HeldLock)) abi::HeldLock first_held[16];
};
static_assert(sizeof(abi::ThreadBlock) <= alignof(Self));

extern constinit thread_local Self self;

/// In one store. gcc would put the halves together in a vector register, which is slow in QEMU.
[[gnu::always_inline]] inline void note_visit(abi::Visit& note, Site site) {
    const u64 both = self.block.id | u64{site} << 32;
    __builtin_memcpy(&note, &both, sizeof note);
}

/// A pthread_t is that thread's FS base, and static TLS is at the same offset from each.
inline Self& self_of(pthread_t thread) {
    return *reinterpret_cast<Self*>(thread + (key_of(&self) - key_of(__builtin_thread_pointer())));
}

/// Has the calling thread run `action` when it ends, once, however often it asks.
template <void (*action)()>
void at_thread_exit() {
    static pthread_key_t key;
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, [] { pthread_key_create(&key, [](void*) { action(); }); });
    pthread_setspecific(key, &self);  // the destructor runs only if there is a value
}

extern u64 features;  // abi::Features
extern bool reports_lock_order;
extern char** program_arguments;

/// Ends the calling thread as cancelled.
[[noreturn]] void act_on_cancel();
/// Does what recovery has decided for the calling thread.
[[noreturn]] void act_as_victim(Status verdict);

/// For a caller that can't let another thread run first, as when stdio holds its lock.
inline void test_cancel_at_once() {
    constexpr u32 bits = cancel_requested | cancel_disabled | cancel_under_way;
    if ((__atomic_load_n(&self.cancel, __ATOMIC_ACQUIRE) & bits) == cancel_requested)
        act_on_cancel();
}

inline void test_cancel() {
    if constexpr (checking) before_cancel_test();
    test_cancel_at_once();
}

/// While one exists, asynchronous cancellation waits for a cancellation point. From there the stack
/// can be unwound, so destructors run and the C library gives up its locks.
class DeferredCancel {
public:
    DeferredCancel() : was_asynchronous_{(self.cancel & cancel_asynchronous) != 0} {
        if (was_asynchronous_) [[unlikely]]
            set_asynchronous(false);
    }
    ~DeferredCancel() {
        if (was_asynchronous_) [[unlikely]]
            set_asynchronous(true);
    }

private:
    static void set_asynchronous(bool on);

    const bool was_asynchronous_;
};

/// For a call that may block. It is made again after a signal's handler, if the kernel says so.
[[gnu::always_inline]] inline i64 waiting_call(Request request) {
    for (;;) {
        const i64 result = call(request);
        if (result > static_cast<i64>(Status::victim_killed)) [[likely]]
            return result;
        if (is(result, Status::victim_killed) || is(result, Status::victim_rolled_back))
            act_as_victim(static_cast<Status>(result));
        if (!is(result, Status::restart)) return result;
        if (request.call == Call::barrier_wait && !checking) request.flags |= abi::resumes;
        if (request.call != Call::condition_wait) continue;
        request.b = 0;  // the mutex is given up already
        request.flags |= abi::resumes;
    }
}

/// The same, at a cancellation point. It may return `cancelled`, and the caller must act on that.
[[gnu::always_inline]] inline i64 cancellable_call(Request request) {
    if (!(self.cancel & (cancel_disabled | cancel_under_way))) request.flags |= abi::cancellable;
    return waiting_call(request);
}

/// The same, for a caller that has nothing to put right before it is cancelled.
[[gnu::always_inline]] inline i64 cancellation_point(const Request& request) {
    const DeferredCancel deferred;
    test_cancel();
    const i64 result = cancellable_call(request);
    if (is(result, Status::cancelled)) act_on_cancel();
    return result;
}

/// Tells the kernel how to name the thread that is about to be created.
void announce_child(u64 start_function, const void* argument, Site site);
int join_thread(pthread_t thread, void** result, Deadline deadline, Site site);
/// These return 0 or an error number, and with EINTR what is left of the time.
int sleep_for(const timespec* duration, timespec* left, Site site);
int sleep_by(clockid_t clock, int flags, const timespec* time, timespec* left, Site site);
