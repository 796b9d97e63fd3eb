// The ways to stop. `panic`, declared in lib/basics.h, is one of them.
#pragma once

[[noreturn]] void power_off();
[[noreturn]] void halt_for_ever();
