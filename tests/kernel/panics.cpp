// Mistakes in the kernel, each of which must panic. A comment marks each site that the message
// must name.
#include "harness.h"
#include "objects/thin_lock.h"
#include "sync/semaphore.h"
#include "trace/link.h"

namespace {

SpinLock apple{"apple"}, banana{"banana"}, cherry{"cherry"};

struct Door : Semaphore {
    Door() : Semaphore{1} { label.name = "door"; }
} door;

[[gnu::noinline]] u64 descend(u64 depth) {
    volatile u64 room[32] = {depth};
    return depth == 0 ? 0 : descend(depth - 1) + room[0];
}

void lock_both(ThinMutex& first, ThinMutex& then, Atomic<u32>& holders) {
    first.acquire(SchedGuard{}, LockMode::mutex);
    holders.fetch_add(1);
    await([&] { return holders.load() == 2; });
    then.acquire(SchedGuard{}, LockMode::mutex);
}

}  // namespace

PANIC_TEST(spinlock_taken_twice) {
    const SpinGuard once{apple};   // earlier
    const SpinGuard twice{apple};  // later
}

PANIC_TEST(spinlock_released_unheld) {
    const InterruptGuard interrupts;
    apple.release();  // later
}

PANIC_TEST(spinlock_released_by_another_cpu) {
    Atomic<bool> is_held;
    const Worker holder{[&] {
        const SpinGuard guard{apple};  // earlier
        is_held.store(true);
        while (is_held.load()) spin_pause();
    }};
    while (!is_held.load()) spin_pause();
    const InterruptGuard interrupts;
    apple.release();  // later
}

// The semaphore has a unit, so these two would not really have slept.
PANIC_TEST(sleep_with_a_spinlock_held) {
    const SpinGuard guard{apple};  // earlier
    door.down(SchedGuard{});       // later
}

PANIC_TEST(sleep_in_an_interrupt_handler) {
    run_in_interrupt([] { door.down(SchedGuard{}); });  // later
}

PANIC_TEST(spinlocks_in_both_orders) {
    {
        const SpinGuard outer{apple};
        const SpinGuard inner{banana};  // earlier
    }
    const SpinGuard outer{banana};
    const SpinGuard inner{apple};  // later
}

PANIC_TEST(spinlocks_in_a_circle_of_three) {
    {
        const SpinGuard outer{apple};
        const SpinGuard inner{banana};
    }
    {
        const SpinGuard outer{banana};
        const SpinGuard inner{cherry};  // earlier
    }
    const SpinGuard outer{cherry};
    const SpinGuard inner{apple};  // later
}

PANIC_TEST(spinlock_in_a_handler_and_with_interrupts_on) {
    run_in_interrupt([] { const SpinGuard guard{apple}; });  // earlier
    apple.acquire();                                         // later
}

PANIC_TEST(stack_overflow) {
    descend(1000);
}

PANIC_TEST(null_pointer) {
    static const volatile u64* volatile nowhere;
    descend(*nowhere);  // NOLINT(clang-analyzer-core.NullDereference): that is the test
}

PANIC_TEST(failed_expectation) {
    EXPECT(cpu_count == 0);  // later
}

PANIC_TEST(panic_while_another_cpu_talks) {
    Atomic<u32> frames;
    const Worker talker{[&] {
        static constexpr char chatter[1000] = {};
        while (frames.fetch_add(1) < 1000) send_frame('O', {chatter, sizeof chatter});
    }};
    while (frames.load() < 3) spin_pause();
    panic("the last word");
}

PANIC_TEST(deadlock_of_kernel_threads) {
    ThinMutex paper, pen;
    paper.label.name = "paper";
    pen.label.name = "pen";
    Atomic<u32> holders;
    const Worker poet{[&] { lock_both(paper, pen, holders); }, 0, "poet"};
    const Worker clerk{[&] { lock_both(pen, paper, holders); }, 0, "clerk"};
    await([] { return false; });  // so the cycle must be found while a thread still runs
}
