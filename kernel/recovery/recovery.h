// What happens once the detector has found a deadlock: `--on-deadlock`.
#pragma once

#include "deadlock/census.h"

/// Reads the policy from the command line.
void choose_deadlock_policy();

/// Reports the deadlock and applies the policy. Returns whether any thread may have been freed.
bool handle_deadlock(const SchedGuard& guard, const Census& census, const Thread& closer);
