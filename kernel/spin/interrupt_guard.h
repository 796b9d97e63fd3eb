// The simplest lock there is: with interrupts off, nothing else runs on this CPU.
// It does nothing about the other CPUs; for that, see spin_lock.h.
#pragma once

#include "arch/x86.h"

/// Keeps interrupts off while it lives. Guards nest, because each restores the state that it
/// found and does not simply turn interrupts on.
class [[nodiscard]] InterruptGuard {
public:
    InterruptGuard() : were_on_{interrupts_are_on()} {
        if (were_on_) turn_interrupts_off();
    }

    InterruptGuard(InterruptGuard&& other) noexcept : were_on_{other.were_on_} {
        other.were_on_ = false;
    }

    ~InterruptGuard() {
        if (were_on_) turn_interrupts_on();
    }

private:
    bool were_on_;
};
