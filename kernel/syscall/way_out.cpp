// What a thread may have to do before it goes back to its program.
#include "report/report.h"
#include "sched/control.h"
#include "sync/pool.h"
#include "syscall/traps.h"
#include "unix/signal_frame.h"

void settle_affairs(TrapFrame& frame) {
    Thread& self = current_thread();
    if (self.checker.is_conductor) return;
    const SchedGuard guard;
    if (self.recovery.is_owed_units) {
        self.user.signals.is_due = false;  // its handlers must not run without them
        await_owed_units(guard);
        route_signals(guard, process_of(self));
    }
    // The mask must go back even if another thread has taken the signal meanwhile.
    const abi::ThreadSignals& own = self.user.signals;
    if ((own.is_due || own.is_mask_borrowed) && !self.checker.is_controlled)
        deliver_signals(guard, frame);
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

void signal_under_checker(TrapFrame& frame, u64 call) {
    const Thread& self = current_thread();
    if (!self.checker.is_controlled) return;
    const SchedGuard guard;
    if (!self.syscall.is_batons || call == static_cast<u64>(abi::Call::control_deliver))
        deliver_signals(guard, frame);
    else
        control->is_signal_due = true;
}
