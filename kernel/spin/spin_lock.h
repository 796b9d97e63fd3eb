// Mutual exclusion between CPUs, for short stretches that never sleep.
#pragma once

#include "arch/cpu.h"
#include "spin/interrupt_guard.h"

class SpinLock : Pinned {
public:
    constexpr explicit SpinLock(const char* name) : name_{name} {}

    /// Use a SpinGuard. With interrupts on, a handler that wants the lock would spin for ever.
    void acquire(Site site = Site::here()) {
#ifdef BATON_TEST_KERNEL
        check_order(site);
#endif
        if (locked_.exchange(1) != 0) contend(site);  // xchg: test and set in one step
        Cpu& cpu = this_cpu();
        holder_.store(&cpu);
        site_ = site;
        outer_ = cpu.innermost_lock;
        cpu.innermost_lock = this;
    }

    void release(Site site = Site::here()) {
        Cpu& cpu = this_cpu();
        if (cpu.innermost_lock == this)
            cpu.innermost_lock = outer_;
        else
            release_out_of_turn(site);
        holder_.store(nullptr);
        locked_.store(0);
    }

    bool held_here() const { return holder_.load() == &this_cpu(); }
    const char* name() const { return name_; }

    // For the holder alone.
    Site site() const { return site_; }
    const SpinLock* outer() const { return outer_; }

private:
    void check_order(Site site) const;  // in tests/kernel/lock_order.cpp
    void contend(Site site);
    void release_out_of_turn(Site site);

    Atomic<u32> locked_;
    const char* name_;

    // Written by the holder.
    Atomic<Cpu*> holder_;
    Site site_{"", 0};
    SpinLock* outer_ = nullptr;  // the lock that its CPU took before this one
};

/// Holds a spinlock, with interrupts off, while it lives. Interrupt handlers may use it.
class [[nodiscard]] SpinGuard {
public:
    explicit SpinGuard(SpinLock& lock, Site site = Site::here()) : lock_{&lock} {
        lock.acquire(site);
    }

    SpinGuard(SpinGuard&& other) noexcept
        : interrupts_{static_cast<InterruptGuard&&>(other.interrupts_)}, lock_{other.lock_} {
        other.lock_ = nullptr;
    }

    ~SpinGuard() {
        if (lock_) lock_->release();
    }

protected:
    struct AlreadyHeld {};
    SpinGuard(SpinLock& lock, AlreadyHeld) : lock_{&lock} {}

private:
    InterruptGuard interrupts_;  // first, so that they go off before and come on after
    SpinLock* lock_;
};
