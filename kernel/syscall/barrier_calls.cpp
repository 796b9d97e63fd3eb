// Barriers.
#include "objects/thin_barrier.h"
#include "syscall/lookup.h"

Result sys_barrier_wait(const SchedGuard& guard, const Arguments& call) {
    // Its round has ended while it ran a handler, and the barrier may be gone.
    if ((call.e & abi::resumes) && !call.thread.user.signals.away_from) return u64{0};
    auto* barrier = find<ThinBarrier>(call.process, call.a, Kind::barrier);
    if (barrier && !may_use(call, *barrier)) return Status::dying;
    bool was_last = false;
    const Status status = barrier ? barrier->meet(guard, was_last) : Status::invalid;
    return status == Status::ok ? Result{u64{was_last}} : status;
}
