// What getrlimit answers. Baton's real limits are in abi/limits.h.
#pragma once

#include "process/loader.h"

struct ResourceLimit {
    u64 soft = ~u64{0}, hard = ~u64{0};
};

struct ResourceLimits {
    enum Index : u8 { stack = 3, core_file = 4, open_files = 7, pending_signals = 11, count = 16 };

    ResourceLimit of[count];

    /// As a Linux shell usually has them.
    constexpr ResourceLimits() {
        of[stack].soft = main_stack_size;
        of[core_file].soft = 0;
        of[open_files] = {abi::max_descriptors, 4096};
        of[pending_signals] = {abi::max_queued_signals, abi::max_queued_signals};
    }
};
