// The ways between a program and the kernel, other than the system calls themselves.
#pragma once

#include "sched/thread.h"

/// In fault.cpp.
void handle_user_fault(TrapFrame& frame);

/// On the way out of the kernel a thread may have to exit, be diverted, take a signal, or wait for
/// units that were taken from it. It takes sched_lock itself.
void settle_affairs(TrapFrame& frame);
/// At the end of a call, for a thread whose signal is due: see abi/control.h.
void signal_under_checker(TrapFrame& frame, u64 call);
inline void before_user_mode(TrapFrame& frame) {
    const Thread& self = current_thread();
    if (self.group.is_dying || self.cancel.must_divert || self.recovery.is_owed_units ||
        self.user.signals.is_due || self.user.signals.is_mask_borrowed)
        settle_affairs(frame);
}
