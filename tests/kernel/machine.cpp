// CPUs, time and threads.
#include "arch/acpi.h"
#include "harness.h"
#include "process/process.h"
#include "trace/link.h"

// With interrupts off no two can share a CPU, so they meet only if every CPU is running.
KERNEL_TEST(every_cpu_runs_a_thread_at_once, 1, 2, 3, 4, 5, 6, 7, 8) {
    Atomic<u32> arrived;
    Atomic<u64> apic_ids;
    Worker workers[abi::max_cpus];
    for (Worker& worker : Span<Worker>{workers, cpu_count})
        worker.start([&] {
            const InterruptGuard interrupts;
            apic_ids.fetch_or(u64{1} << this_cpu().apic_id);
            arrived.fetch_add(1);
            while (arrived.load() < cpu_count) spin_pause();
        });
    for (const Worker& worker : workers) worker.join();
    EXPECT(apic_ids.load() == (u64{1} << cpu_count) - 1);
}

// The host may stop us between any two readings, so the reference is bracketed on both sides.
KERNEL_TEST(time_keeps_pace_with_the_acpi_timer, 1, 2) {
    constexpr u64 acpi_hz = 3'579'545, acpi_mask = 0xff'ffff;
    const u64 before_start = now(), start = read_port<u32>(acpi.timer_port), after_start = now();
    sleep_until(SchedGuard{}, after_start + 100 * millisecond);
    const u64 before_end = now(), end = read_port<u32>(acpi.timer_port), after_end = now();
    const u64 reference = ((end - start) & acpi_mask) * second / acpi_hz;
    EXPECT(reference >= (before_end - after_start) * 98 / 100);
    EXPECT(reference <= (after_end - before_start) * 102 / 100);
    Record{"date"}.number("seconds", (boot_date() + now()) / second);
}

KERNEL_TEST(no_sleep_ends_early, 1, 2, 4) {
    in_parallel<8>([](u32 index) {
        for (u64 round = 0; round < 5; ++round) {
            const Deadline deadline = now() + (index * 7 + round * 3) % 10 * 300 * microsecond;
            EXPECT(sleep_until(SchedGuard{}, deadline) == Status::timed_out);
            EXPECT(now() >= deadline);
        }
    });
}

KERNEL_TEST(the_timer_preempts_threads_that_never_yield, 1, 2) {
    Atomic<u32> arrived;
    in_parallel<5>([&](u32) {
        arrived.fetch_add(1);
        while (arrived.load() < 5) spin_pause();
    });
    EXPECT(arrived.load() == 5);
}

KERNEL_TEST(threads_give_back_all_their_memory, 1, 2, 4) {
    const size_t frames = free_memory_in_frames(), objects = heap_object_count();
    {
        constexpr u32 more_than_the_spare_stacks = 150;
        static Worker workers[more_than_the_spare_stacks];
        Resource gate{abi::Kind::condition};
        for (Worker& worker : workers) worker.start([&] { gate.waiters.sleep(SchedGuard{}); });
        await([&] { return gate.waiters.size() == more_than_the_spare_stacks; });
        await([&] { return gate.waiters.wake_all() > 0; });
        for (const Worker& worker : workers) worker.join();
    }
    EXPECT(heap_object_count() == objects);
    EXPECT(free_memory_in_frames() == frames);
}

KERNEL_TEST(the_loaders_selectors_are_gone, 1) {
    u16 fs, gs;
    asm("mov %%fs, %0; mov %%gs, %1" : "=r"(fs), "=r"(gs));
    EXPECT(fs == 0 && gs == 0);
}
