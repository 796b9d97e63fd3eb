// In the test kernel, a check that the kernel's own spinlocks could not deadlock.
#pragma once

#include "lib/basics.h"

class SpinLock;

#ifdef BATON_TEST_KERNEL
constexpr bool checks_lock_order = true;
#else
constexpr bool checks_lock_order = false;
#endif

/// Called before each acquire. Panics if the locks have been taken in the opposite order, or if
/// this one is taken both by an interrupt handler and with interrupts on. Locks with the same
/// name count as one.
void check_lock_order(const SpinLock& lock, Site site);
