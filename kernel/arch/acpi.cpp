// Sections and offsets are those of the ACPI specification 6.5.
#include "arch/acpi.h"

#include "arch/acpi_table.h"
#include "lib/basics.h"

Acpi acpi;

namespace {

AcpiTable needed_table(const char* signature) {
    const AcpiTable table = find_acpi_table(signature);
    if (!table.size) panic("the firmware's ACPI table %s is missing or damaged", signature);
    return table;
}

/// Section 5.2.9: a register has an old field, and a newer one that counts if it can be used.
u16 port_in(const AcpiTable& fixed, u64 old_field, u64 new_field) {
    constexpr u8 io_space = 1;
    const u64 port = fixed.field<u8>(new_field) == io_space ? fixed.field<u64>(new_field + 4) : 0;
    return port ? port : fixed.field<u32>(old_field);
}

/// Section 7.4.2: the sleep types for "off" are in the firmware's byte code, as a package named
/// _S5_. Section 20.2 has the encoding.
bool read_sleep_types(const AcpiTable& code) {
    constexpr u8 one = 0x01, byte = 0x0a, word = 0x0b, double_word = 0x0c;
    for (u64 at = AcpiTable::header_size; at < code.size; ++at) {
        if (!code.has_text(at, "_S5_\x12")) continue;
        at += 5;
        at += 1 + (code.field<u8>(at) >> 6) + 1;  // the package's length, and its count
        for (PowerSwitch& power : acpi.power_switches) {
            const u8 first = code.field<u8>(at++);
            const u64 bytes = first == byte ? 1 : first == word ? 2 : first == double_word ? 4 : 0;
            power.sleep_type = bytes ? code.field<u8>(at) : first == one;
            at += bytes;
        }
        return true;
    }
    return false;
}

/// Section 5.2.9, "Fixed ACPI Description Table".
void read_fixed_hardware() {
    const AcpiTable fixed = needed_table("FACP");
    acpi.timer_port = port_in(fixed, 76, 208);
    if (!acpi.timer_port) panic("the machine has no ACPI power-management timer");
    acpi.century_register = fixed.field<u8>(108);
    acpi.command_port = fixed.field<u32>(48);
    acpi.hand_over_command = fixed.field<u8>(52);

    AcpiTable code = acpi_table_at(fixed.field<u64>(140), "DSDT");
    if (!code.size) code = acpi_table_at(fixed.field<u32>(40), "DSDT");
    for (u32 seen = 0; !read_sleep_types(code); ++seen) {
        code = find_acpi_table("SSDT", seen);
        if (!code.size) return;
    }
    acpi.power_switches[0].port = port_in(fixed, 64, 172);
    acpi.power_switches[1].port = port_in(fixed, 68, 184);
}

// Section 5.2.12, "Multiple APIC Description Table".
enum EntryType : u8 { cpu = 0, io_apic = 1, rewired_line = 2, moved_apic = 5, x2apic_cpu = 9 };

template <typename Visit>
void for_each_entry(const AcpiTable& controllers, Visit visit) {
    for (u64 at = AcpiTable::header_size + 8; at < controllers.size;) {
        const AcpiTable entry{controllers.address + at, controllers.field<u8>(at + 1)};
        if (entry.size < 2) return;
        visit(entry.field<u8>(0), entry);
        at += entry.size;
    }
}

void add_cpu(u32 apic_id, u32 flags) {
    constexpr u32 enabled = 1, all_cpus = 0xff;  // higher ids need x2APIC mode
    for (const u32 known : Span<u32>{acpi.apic_ids, acpi.cpu_count})
        if (known == apic_id) return;
    if ((flags & enabled) && apic_id < all_cpus && acpi.cpu_count < abi::max_cpus)
        acpi.apic_ids[acpi.cpu_count++] = apic_id;
}

/// The inputs of all I/O APICs are numbered together. An ISA line is the input of its own number,
/// unless an entry says otherwise.
IsaLine find_line(const AcpiTable& controllers, u8 number) {
    u32 input = number, flags = 0;
    for_each_entry(controllers, [&](u8 type, const AcpiTable& entry) {
        if (type != rewired_line || entry.field<u8>(3) != number) return;
        input = entry.field<u32>(4);
        flags = entry.field<u16>(8);
    });
    IsaLine line{0, ~u32{0}, (flags & 3) == 3, (flags >> 2 & 3) == 3};
    for_each_entry(controllers, [&](u8 type, const AcpiTable& entry) {
        const u32 first_input = entry.field<u32>(8);
        if (type != io_apic || first_input > input || input - first_input > line.pin) return;
        line.io_apic = entry.field<u32>(4);
        line.pin = input - first_input;
    });
    return line;
}

void read_interrupt_controllers() {
    const AcpiTable controllers = needed_table("APIC");
    acpi.local_apic = controllers.field<u32>(AcpiTable::header_size);
    for_each_entry(controllers, [](u8 type, const AcpiTable& entry) {
        if (type == cpu) add_cpu(entry.field<u8>(3), entry.field<u32>(4));
        if (type == x2apic_cpu) add_cpu(entry.field<u32>(4), entry.field<u32>(8));
        if (type == moved_apic) acpi.local_apic = entry.field<u64>(4);
    });
    if (acpi.local_apic >= direct_map_size) panic("the local APIC lies above 4 GiB");
    u8 number = 0;
    for (IsaLine& line : acpi.isa_lines) line = find_line(controllers, number++);
}

}  // namespace

void read_acpi_tables() {
    acpi = {};
    read_fixed_hardware();
    read_interrupt_controllers();
}
