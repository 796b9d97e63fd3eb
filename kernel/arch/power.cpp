#include "arch/power.h"

#include "arch/acpi.h"
#include "arch/apic.h"
#include "arch/boot_info.h"
#include "arch/clock.h"
#include "arch/layout.h"
#include "arch/serial.h"
#include "arch/terminal.h"
#include "lib/text.h"

namespace {

constexpr u16 qemu_exit_port = 0xf4;  // isa-debug-exit: QEMU exits with twice the value plus one

/// ACPI specification 6.5, "PM1 Control Registers".
void switch_off() {
    constexpr u16 is_ours = 1 << 0, sleep_type_bits = 7 << 10, sleep_now = 1 << 13;
    const auto is_handed_over = [] {
        return read_port<u16>(acpi.power_switches[0].port) & is_ours;
    };
    if (!acpi.power_switches[0].port) return;
    if (acpi.command_port && !is_handed_over()) {
        write_port<u8>(acpi.command_port, acpi.hand_over_command);
        static_cast<void>(wait_for_device(is_handed_over));  // the switch may work all the same
    }
    for (const PowerSwitch& power : acpi.power_switches) {
        if (!power.port) continue;
        const u16 rest = read_port<u16>(power.port) & ~sleep_type_bits;
        write_port<u16>(power.port, rest | (power.sleep_type << 10 & sleep_type_bits) | sleep_now);
    }
}

[[noreturn]] void end_machine(u8 code) {
    serial_drain();
    write_port<u8>(qemu_exit_port, code);
    // Without that device, a panic stays on the screen to be read.
    if (code == 0) switch_off();
    halt_for_ever();
}

void print_backtrace(TextBuffer& text) {
    struct Frame {
        const Frame* caller;
        u64 return_address;
    };
    const auto* frame = static_cast<const Frame*>(__builtin_frame_address(0));
    for (int depth = 0; depth < 24 && reinterpret_cast<u64>(frame) >= kernel_stacks; ++depth) {
        if (frame->return_address) text.print("  at 0x%lx\n", frame->return_address);
        frame = frame->caller;
    }
}

}  // namespace

void halt_for_ever() {
    while (true) asm volatile("cli; hlt");
}

void power_off() {
    end_machine(0);
}

// It takes no lock, because the lock may be what is broken.
void panic(const char* pattern, ...) {
    static Atomic<u32> panics;
    static Atomic<Cpu*> first;
    turn_interrupts_off();
    if (panics.fetch_add(1) > 0) {
        if (first.load() == &this_cpu()) end_machine(1);  // the panic itself faulted
        halt_for_ever();
    }
    first.store(&this_cpu());
    serial_reserve_for_panic();
    stop_other_cpus();

    static char storage[2048];
    TextBuffer text{{storage, sizeof storage}};
    text.print("kernel panic on CPU %u: ", this_cpu().index);
    va_list arguments;
    va_start(arguments, pattern);
    text.print_list(pattern, arguments);
    va_end(arguments);
    text.put('\n');
    print_backtrace(text);

    if (boot_info.has_host)
        serial_write_frame('P', text.text());
    else
        terminal_write(text.text());
    end_machine(1);
}
