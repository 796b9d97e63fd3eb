// A hash of all that the kernel and the program's memory hold of the program's state, by which the
// search knows a state again. Whoever gives the kernel more state must add it here. The caller
// holds sched_lock.
#pragma once

#include "abi/types.h"

/// Returns false if there is no memory.
[[nodiscard]] bool hash_program(u64& hash);
