// The boot sequence. boot/multiboot.asm has put the first CPU in long mode, with interrupts off.
#include "arch/acpi.h"
#include "arch/apic.h"
#include "arch/boot_info.h"
#include "arch/clock.h"
#include "arch/serial.h"
#include "arch/terminal.h"
#include "arch/virtio.h"
#include "check/snapshot.h"
#include "deadlock/detector.h"
#include "input/input.h"
#include "memory/frames.h"
#include "memory/kernel_stack.h"
#include "recovery/recovery.h"
#include "report/report.h"
#include "sched/scheduler.h"
#include "sync/banker.h"
#include "syscall/traps.h"
#include "unix/programs.h"
#include "unix/unix.h"

extern "C" void (*const constructors_start[])(), (*const constructors_end[])();
extern "C" const u8 kernel_start[], kernel_end[];

/// Only the test kernel has this: tests/kernel/ defines it.
[[gnu::weak]] void start_kernel_test(const char* name);

namespace {

constexpr u32 protocol_version = 1;

/// So that the host can say how far a boot got.
void begin_stage(const char* doing) {
    if (boot_info.has_host) Record{"boot"}.text("stage", doing);
}

void start_memory() {
    constexpr size_t frames_for_a_thread = 8, least = 1024;
    for (const PhysicalRange& range : boot_info.free_memory) add_frames(range.start, range.end);
    if (free_frame_count() < least) {
        Record{"error"}.text("cause", "the machine has too little memory for this program");
        shut_down();
    }
    const size_t threads =
        min<size_t>(free_frame_count() / frames_for_a_thread, max_kernel_stacks - abi::max_cpus);
    set_thread_capacity(threads);
    reserve_census(threads);
}

/// A folder includes only the folders below it. These are the calls that go the other way.
void connect_layers() {
    trap_hooks.interrupt[flush_vector] = answer_flush;
    trap_hooks.user_fault = handle_user_fault;
    trap_hooks.before_user_mode = before_user_mode;
    sched_hooks = {detect_after_block, detect_after_move, on_thread_exit, on_thread_buried};
    on_deadlock = handle_deadlock;
}

void apply_options() {
    tracing = boot_option("trace") && !boot_option("check");  // then only the replay is traced
    banker_is_on = boot_option_is("avoid", "banker");
    choose_deadlock_policy();
    prepare_preemption();
    if (boot_option("check")) prepare_control_area();
}

void start_cpus() {
    adopt_cpu();
    if (!boot_option("check")) start_other_cpus(adopt_cpu, run_idle_loop);
    // They have left low memory, so a null pointer in the kernel can fault from now on.
    at_physical<PageEntry>(kernel_page_root())[0] = 0;
    flush_everywhere(kernel_page_root());
}

void start_first_process() {
    const SchedGuard guard;
    const char* problem = start_programs(guard);
    if (!problem) return;
    Record{"error"}.text("cause", problem);
    shut_down();
}

}  // namespace

extern "C" [[noreturn]] void kernel_main(u64 multiboot) {
    for (auto* construct = constructors_start; construct != constructors_end; ++construct)
        (*construct)();
    set_up_cpu(0);
    start_serial();
    read_boot_info(multiboot, {in_kernel_image(kernel_start), in_kernel_image(kernel_end)});
    begin_stage("starting the virtio console");
    if (boot_info.has_host)
        start_virtio();
    else
        clear_screen();
    begin_stage("reading the ACPI tables");
    read_acpi_tables();
    begin_stage("starting the APIC and the clocks");
    start_local_apic();
    calibrate_clocks();

    begin_stage("setting up memory");
    start_memory();
    connect_layers();
    apply_options();
    connect_unix();
    begin_stage("starting the other CPUs");
    start_cpus();
    begin_stage("setting up input");
    start_input();

    if (boot_info.has_host) {
        Record hello{"hello"};
        hello.number("version", protocol_version).number("cpus", cpu_count);
        hello.number("free_frames", free_memory_in_frames())
            .number("heap_objects", heap_object_count());
    }
    if (const char* nth = boot_option("fail-allocation")) fail_allocation(parse_number(nth));
    if (start_kernel_test && boot_option("test"))
        start_kernel_test(boot_option("test"));
    else
        start_first_process();
    run_idle_loop();
}
