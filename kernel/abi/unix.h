// What the runtime, the checker and the host know of shared memory, signals and the like.
#pragma once

#include <asm/unistd.h>

#include "abi/calls.h"

namespace abi {

/// For Call::linux_call.
struct LinuxCall {
    u64 number;
    u64 arguments[6];
};

/// What Linux returns from this call when its time is up.
constexpr i64 result_of_timeout(u64 number) {
    switch (number) {
    case __NR_semtimedop:
    case __NR_rt_sigtimedwait: return static_cast<i64>(Status::again);
    case __NR_poll:
    case __NR_ppoll:
    case __NR_select:
    case __NR_pselect6: return 0;
    default: return static_cast<i64>(Status::timed_out);
    }
}

}  // namespace abi
