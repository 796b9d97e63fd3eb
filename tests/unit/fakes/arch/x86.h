// The real header, but with an interrupt flag that ring 3 may change.
#pragma once

#define interrupts_are_on real_interrupts_are_on
#define turn_interrupts_off real_turn_interrupts_off
#define turn_interrupts_on real_turn_interrupts_on
#include_next "arch/x86.h"
#undef interrupts_are_on
#undef turn_interrupts_off
#undef turn_interrupts_on

inline bool fake_interrupt_flag = true;

inline bool interrupts_are_on() {
    return fake_interrupt_flag;
}

inline void turn_interrupts_off() {
    fake_interrupt_flag = false;
}

inline void turn_interrupts_on() {
    fake_interrupt_flag = true;
}
