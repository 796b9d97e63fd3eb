// What a thread may have to do before it goes back to its program.
#include "report/report.h"
#include "sync/pool.h"
#include "syscall/traps.h"

void settle_affairs(TrapFrame& frame) {
    Thread& self = current_thread();
    if (self.checker.is_conductor) return;
    const SchedGuard guard;
    if (self.recovery.is_owed_units) await_owed_units(guard);
    if (self.group.is_dying) {
        if (self.label.is_owed) describe_stopped(self);
        exit_thread(guard);
    }
    if (self.cancel.must_divert && process_of(self).divert_to) {
        constexpr u64 red_zone = 128;  // the ABI lets a function use this much below rsp
        frame.rsp = (frame.rsp - red_zone) & ~u64{15};
        frame.rip = process_of(self).divert_to;
    }
    self.cancel.must_divert = false;
}
