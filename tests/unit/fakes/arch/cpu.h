// The real header, but with one CPU that needs no GS register.
#pragma once

#define this_cpu real_this_cpu
#define current_thread real_current_thread
#include_next "arch/cpu.h"
#undef this_cpu
#undef current_thread

inline Cpu& this_cpu() {
    return all_cpus[0];
}

inline Thread& current_thread() {
    return *this_cpu().thread;
}
