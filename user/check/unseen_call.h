// A call of a library function whose use of memory we don't know. unseen.h says what follows.
#pragma once

#include "runtime/call.h"

struct UnseenCall {
    const char* name;  // or null for none
    Site site;
    const u64* return_slot;
    const u64* callers_frame;
    u64 stack_top;
    u64 callers;

    /// No hook runs when it returns. But until then the return addresses that led to it stay on
    /// the stack, and afterwards the next call or hook overwrites one.
    bool is_active() const { return name && hash_callers() == callers; }

    u64 hash_callers() const {
        u64 hash = *return_slot;
        const u64 *slot = return_slot, *frame = callers_frame;
        while (is_compiled_code(*slot) && frame > slot && key_of(frame + 2) <= stack_top) {
            slot = frame + 1;
            hash = hash * 0x100'0000'01b3 ^ *slot;
            frame = reinterpret_cast<const u64*>(frame[0]);
        }
        return hash;
    }
};
