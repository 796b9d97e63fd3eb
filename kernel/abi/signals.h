// A thread's own part in signals. A set has bit 0 for signal 1.
#pragma once

#include "abi/types.h"

namespace abi {

struct ThreadSignals {
    u64 blocked = 0;
    u64 pending = 0;  // for this thread alone
    u64 awaited = 0;  // in sigwait
    /// sigsuspend has replaced `blocked`, and this comes back when a handler has run.
    u64 blocked_before = 0;
    bool is_mask_borrowed = false;
    bool is_due = false;            // it must leave its wait, or its code, and take a signal
    bool is_suspended = false;      // it sleeps until SIGCONT
    u64 away_from = 0;              // the condition or barrier that it left for a handler
    u64 stack = 0, stack_size = 0;  // from sigaltstack
};

}  // namespace abi
