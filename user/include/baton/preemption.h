// Ring 3's stand-in for turning interrupts off.
#pragma once

#include <baton/calls.h>
#include <baton/require.h>

namespace baton {

/// Keeps this thread on its CPU until the block ends, for 200 ms at most. It nests. Other CPUs run
/// on, and a thread that sleeps or blocks still gives up its own.
class PreemptionOff : Pinned {
public:
    [[nodiscard]] PreemptionOff() { baton_preemption_off(); }
    ~PreemptionOff() { baton_preemption_on(); }
};

}  // namespace baton
