// Futexes.
#include "objects/futex.h"
#include "syscall/lookup.h"

Result sys_futex_wait(const SchedGuard& guard, const Arguments& call) {
    if (!is_address(call.a)) return Status::bad_address;
    auto* futex = obtain<Futex>(call.process, call.a, Kind::futex);
    return futex ? futex->wait_while(guard, call.b, call.c) : Status::again;  // as if woken
}

Result sys_futex_wake(const SchedGuard& guard, const Arguments& call) {
    auto* futex = find<Futex>(call.process, call.a, Kind::futex);
    return futex ? futex->wake(guard, call.b) : u64{0};
}
