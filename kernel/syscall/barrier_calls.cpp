// Barriers.
#include "sync/barrier.h"
#include "syscall/lookup.h"

Result sys_barrier_wait(const SchedGuard& guard, const Arguments& call) {
    auto* barrier = find<Barrier>(call.process, call.a, Kind::barrier);
    if (barrier && !may_use(call, *barrier)) return Status::dying;
    bool was_last = false;
    const Status status = barrier ? barrier->arrive(guard, was_last) : Status::invalid;
    return status == Status::ok ? Result{u64{was_last}} : status;
}
