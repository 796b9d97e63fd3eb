// The ways between a program and the kernel, other than the system calls themselves.
#pragma once

#include "sched/thread.h"

/// In fault.cpp.
void handle_user_fault(TrapFrame& frame);

/// On the way out of the kernel a thread may have to exit, be diverted, or wait for units that
/// were taken from it. It takes sched_lock itself.
void settle_affairs(TrapFrame& frame);
inline void before_user_mode(TrapFrame& frame) {
    const Thread& self = current_thread();
    if (self.group.is_dying || self.cancel.must_divert || self.recovery.is_owed_units)
        settle_affairs(frame);
}
