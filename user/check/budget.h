// The time that a search has.
#pragma once

#include "check/model/execution.h"

constexpr u64 millisecond = 1'000'000;

struct Budget final : Deadliner {
    u64 deadline;  // by real_time()

    explicit Budget(u64 nanoseconds) : deadline{real_time() + nanoseconds} {}
    bool has_time() override { return !mailbox().kernel.stop_requested && real_time() < deadline; }
};
