// The interrupt guard and the spinlock.
#include "harness.h"

KERNEL_TEST(interrupt_guards_nest, 1) {
    EXPECT(interrupts_are_on());
    {
        const InterruptGuard outer;
        {
            const InterruptGuard inner;
        }
        EXPECT(!interrupts_are_on());
    }
    EXPECT(interrupts_are_on());
}

KERNEL_TEST(a_moved_guard_restores_interrupts_once, 1) {
    InterruptGuard first;
    {
        const InterruptGuard second{static_cast<InterruptGuard&&>(first)};
        EXPECT(!interrupts_are_on());
    }
    EXPECT(interrupts_are_on());
}

KERNEL_TEST(an_interrupt_guard_keeps_the_timer_out, 1) {
    u32 ticks = 0;
    {
        const InterruptGuard interrupts;
        ticks = ticks_so_far();
        spin_for(10 * millisecond);
        EXPECT(ticks_so_far() == ticks);
    }
    while (ticks_so_far() == ticks) spin_pause();
}

KERNEL_TEST(an_interrupt_guard_does_not_keep_another_cpu_out, 2) {
    Atomic<u32> inside;
    in_parallel<2>([&](u32) {
        const InterruptGuard interrupts;
        inside.fetch_add(1);
        while (inside.load() < 2) spin_pause();
    });
    EXPECT(inside.load() == 2);
}

KERNEL_TEST(a_spinlock_keeps_another_cpu_out, 2, 4) {
    SpinLock lock{"test"};
    Atomic<bool> is_held, is_trying, has_entered;
    const Worker other{[&] {
        while (!is_held.load()) spin_pause();
        EXPECT(!lock.held_here());
        is_trying.store(true);
        const SpinGuard guard{lock};
        has_entered.store(true);
    }};
    {
        const SpinGuard guard{lock};
        EXPECT(lock.held_here() && !interrupts_are_on());
        is_held.store(true);
        while (!is_trying.load()) spin_pause();
        spin_for(20 * millisecond);
        EXPECT(!has_entered.load());
    }
    other.join();
    EXPECT(has_entered.load());
}

KERNEL_TEST(a_spinlock_loses_no_update, 1, 2, 4) {
    constexpr u32 rounds = 2000;
    SpinLock lock{"test"};
    Atomic<u32> counter;
    in_parallel<4>([&](u32) {
        for (u32 round = 0; round < rounds; ++round) {
            const SpinGuard guard{lock};
            const u32 seen = counter.load();
            spin_pause();
            counter.store(seen + 1);
        }
    });
    EXPECT(counter.load() == 4 * rounds);
}

KERNEL_TEST(spinlocks_may_be_released_in_any_order, 1) {
    SpinLock outer{"outer"}, inner{"inner"};
    const InterruptGuard interrupts;
    outer.acquire();
    inner.acquire();
    outer.release();
    EXPECT(inner.held_here() && !outer.held_here());
    inner.release();
    EXPECT(this_cpu().innermost_lock == nullptr);
}
