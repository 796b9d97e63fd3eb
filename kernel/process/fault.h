// Exceptions in ring 3. A page fault may only need a frame; anything else ends the process.
#pragma once

#include "arch/interrupts.h"

void handle_user_fault(TrapFrame& frame);
