// Semaphores.
#include "objects/convoy.h"
#include "sched/scheduler.h"
#include "syscall/lookup.h"

static ThinSemaphore* semaphore_of(const Arguments& call) {
    auto* semaphore = find<ThinSemaphore>(call.process, call.a, Kind::semaphore);
    return semaphore && may_use(call, *semaphore) ? semaphore : nullptr;
}

Result sys_down(const SchedGuard& guard, const Arguments& call) {
    ThinSemaphore* semaphore = semaphore_of(call);
    const u32 ahead = semaphore ? semaphore->waiters.size() + 1 : 0;
    for (u32 i = 0; i < ahead && call.c != abi::at_once && would_join_convoy(*semaphore); ++i) {
        yield(guard);
        if (!(semaphore = semaphore_of(call))) break;  // it was destroyed meanwhile
    }
    return semaphore ? semaphore->wait(guard, call.c) : Status::invalid;
}

Result sys_up(const SchedGuard& guard, const Arguments& call) {
    ThinSemaphore* semaphore = semaphore_of(call);
    return semaphore ? semaphore->post(guard) : Status::invalid;
}
