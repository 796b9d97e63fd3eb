// Semaphores.
#include "objects/thin_semaphore.h"
#include "syscall/lookup.h"

Result sys_down(const SchedGuard& guard, const Arguments& call) {
    auto* semaphore = find<ThinSemaphore>(call.process, call.a, Kind::semaphore);
    return semaphore ? semaphore->wait(guard, call.c) : Status::invalid;
}

Result sys_up(const SchedGuard& guard, const Arguments& call) {
    auto* semaphore = find<ThinSemaphore>(call.process, call.a, Kind::semaphore);
    return semaphore ? semaphore->post(guard) : Status::invalid;
}
