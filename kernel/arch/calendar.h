// The MC146818 real-time clock.
#pragma once

#include "abi/types.h"

/// In seconds since 1970. Panics if the clock does not answer.
u64 read_date();
