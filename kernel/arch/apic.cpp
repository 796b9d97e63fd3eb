#include "arch/apic.h"

#include "arch/acpi.h"
#include "arch/clock.h"
#include "arch/layout.h"

namespace {

// Intel SDM volume 3, "Local APIC Register Address Map".
enum Register : u32 {
    id = 0x20,
    end = 0xb0,
    spurious = 0xf0,
    command_low = 0x300,
    command_high = 0x310,
    timer = 0x320,
    initial_count = 0x380,
    current_count = 0x390,
    divider = 0x3e0,
};
constexpr u32 enabled = 1 << 8;
constexpr u32 divide_by_1 = 0xb;

// Likewise, "Interrupt Command Register".
constexpr u32 deliver_nmi = 0x400;
constexpr u32 deliver_init = 0x500;
constexpr u32 deliver_startup = 0x600;
constexpr u32 delivery_pending = 1 << 12;
constexpr u32 asserted = 1 << 14;

volatile u32& local(Register offset) {
    return *at_physical<volatile u32>(acpi.local_apic + offset);
}

void send(u32 apic_id, u32 command) {
    local(command_high) = apic_id << 24;
    local(command_low) = command | asserted;
    if (!wait_for_device([] { return !(local(command_low) & delivery_pending); }))
        panic("the local APIC could not reach APIC id %u", apic_id);
}

}  // namespace

void start_local_apic() {
    if (!cpu_features.local_apic) panic("the CPU has no local APIC");
    constexpr u16 old_controller_masks[] = {0x21, 0xa1};  // the two 8259s stay silent
    for (const u16 port : old_controller_masks) write_port<u8>(port, 0xff);
    local(spurious) = enabled | spurious_vector;
    local(divider) = divide_by_1;
    local(timer) = timer_vector;
    this_cpu().apic_id = local(id) >> 24;
}

void end_of_interrupt() {
    local(end) = 0;
}

// 82093AA data sheet, section 3: one register selects, the other holds the data.
void route_device(u32 isa_line, InterruptVector vector) {
    constexpr u32 select = 0, data = 4, redirection_table = 0x10;
    const IsaLine& line = acpi.isa_lines[isa_line];
    if (!line.io_apic) panic("no I/O APIC serves ISA line %u", isa_line);
    volatile u32* io_apic = at_physical<volatile u32>(line.io_apic);
    io_apic[select] = redirection_table + 2 * line.pin + 1;
    io_apic[data] = all_cpus[0].apic_id << 24;
    io_apic[select] = redirection_table + 2 * line.pin;
    io_apic[data] = vector | line.is_active_low << 13 | line.is_level_triggered << 15;
}

void interrupt_cpu(const Cpu& cpu, InterruptVector vector) {
    send(cpu.apic_id, vector);
}

void stop_other_cpus() {
    for (const Cpu& cpu : cpus())
        if (&cpu != &this_cpu()) send(cpu.apic_id, deliver_nmi);
}

void reset_cpu(u32 apic_id) {
    send(apic_id, deliver_init);
}

void wake_cpu(u32 apic_id, u64 start_page) {
    send(apic_id, deliver_startup | start_page / page_size);
}

void start_countdown(u32 ticks) {
    local(initial_count) = ticks;
}

u32 read_countdown() {
    return local(current_count);
}
