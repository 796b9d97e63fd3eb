// Cancellation. The C library's needs a signal, so this is ours: a flag that is tested at the
// cancellation points, and a system call that ends the wait of a thread that is at one.
#include <errno.h>

#include "runtime/checker.h"
#include "runtime/self.h"

extern "C" [[noreturn]] void __real_pthread_exit(void* result);

namespace {

bool must_act_at_once(u32 bits) {
    constexpr u32 relevant =
        cancel_requested | cancel_asynchronous | cancel_disabled | cancel_under_way;
    return (bits & relevant) == (cancel_requested | cancel_asynchronous);
}

/// Returns the bits as they were. A canceller that has decided to divert us will do so whatever we
/// do now, so then we wait for it.
u32 change_bit(u32 bit, bool set) {
    const u32 before = set ? __atomic_fetch_or(&self.cancel, bit, __ATOMIC_ACQ_REL)
                           : __atomic_fetch_and(&self.cancel, ~bit, __ATOMIC_ACQ_REL);
    if (!(before & cancel_diverting)) return before;
    while (true) nap();
}

int set_cancel_bit(u32 bit, int value, int off_value, int on_value, int* before) {
    if (value != off_value && value != on_value) return EINVAL;
    const bool was_set = change_bit(bit, value == on_value) & bit;
    if (before) *before = was_set ? on_value : off_value;
    if (must_act_at_once(self.cancel)) act_on_cancel();
    return 0;
}

/// For a thread that is ending. The C library takes it down, which must not happen twice.
void stop_cancelling() {
    change_bit(cancel_under_way, true);
}

}  // namespace

void DeferredCancel::set_asynchronous(bool on) {
    change_bit(cancel_asynchronous, on);
    if (must_act_at_once(self.cancel)) act_on_cancel();
}

void act_on_cancel() {
    stop_cancelling();
    __real_pthread_exit(PTHREAD_CANCELED);
}

extern "C" {

/// Where the kernel diverts a thread to, through enter_cancelled in jumps.asm.
[[noreturn]] void finish_cancelled() {
    __atomic_store_n(&self.cancel, cancel_under_way, __ATOMIC_RELEASE);
    __real_pthread_exit(PTHREAD_CANCELED);
}

int __wrap_pthread_cancel(pthread_t thread) {
    const Site site = caller();
    const DeferredCancel until_the_kernel_is_told;
    Self& target = self_of(thread);
    const u32 id = target.block.id;
    if constexpr (checking) checker::before_cancel(id, site);
    u32 bits = __atomic_load_n(&target.cancel, __ATOMIC_ACQUIRE), wanted = 0;
    do {
        if (bits & cancel_requested) return 0;
        wanted = bits | cancel_requested;
        if (must_act_at_once(wanted)) wanted |= cancel_diverting;
    } while (!__atomic_compare_exchange_n(&target.cancel, &bits, wanted, false, __ATOMIC_ACQ_REL,
                                          __ATOMIC_ACQUIRE));
    // It may land between any two instructions, and the checker tries only the scheduling points.
    if constexpr (checking)
        if (wanted & cancel_diverting) admit_unseen("pthread_cancel", site);
    enter_kernel({Call::interrupt, site, id, wanted & cancel_diverting});
    return 0;
}

int __wrap_pthread_setcancelstate(int state, int* before) {
    return set_cancel_bit(cancel_disabled, state, PTHREAD_CANCEL_ENABLE, PTHREAD_CANCEL_DISABLE,
                          before);
}

int __wrap_pthread_setcanceltype(int type, int* before) {
    if (type == PTHREAD_CANCEL_ASYNCHRONOUS && !(self.cancel & cancel_asynchronous))
        at_thread_exit<stop_cancelling>();
    if constexpr (checking)
        if (type == PTHREAD_CANCEL_ASYNCHRONOUS && checker::has_cancels())
            admit_unseen("pthread_cancel", caller());
    return set_cancel_bit(cancel_asynchronous, type, PTHREAD_CANCEL_DEFERRED,
                          PTHREAD_CANCEL_ASYNCHRONOUS, before);
}

void __wrap_pthread_testcancel() {
    if (checking) call({Call::yield, caller()});
    test_cancel_at_once();
}

[[noreturn]] void __wrap_pthread_exit(void* result) {
    stop_cancelling();
    __real_pthread_exit(result);
}

}  // extern "C"
