// Offsets are from the ACPI specification 6.5, section 5.2.
#include "arch/acpi.h"

#include "arch/layout.h"
#include "lib/basics.h"

Acpi acpi;

namespace {

constexpr u64 header_size = 36;

template <typename T>
T field(u64 table, u64 offset) {
    T value;
    __builtin_memcpy(&value, at_physical<u8>(table + offset), sizeof value);
    return value;
}

bool has_signature(u64 table, const char* signature) {
    for (u64 i = 0; signature[i]; ++i)
        if (field<char>(table, i) != signature[i]) return false;
    return true;
}

u64 table_length(u64 table) {
    return field<u32>(table, 4);
}

u64 find_table(const char* signature) {
    for (u64 pointer = 0xe0000; pointer < 0x100000; pointer += 16) {
        if (!has_signature(pointer, "RSD PTR ")) continue;
        const u64 root = field<u32>(pointer, 16);
        for (u64 at = header_size; at < table_length(root); at += 4)
            if (has_signature(field<u32>(root, at), signature)) return field<u32>(root, at);
    }
    panic("the firmware has no ACPI table %s", signature);
}

}  // namespace

void read_acpi_tables() {
    const u64 fixed = find_table("FACP");
    acpi.power_port = field<u32>(fixed, 64);
    acpi.timer_port = field<u32>(fixed, 76);

    constexpr u8 processor_entry = 0, io_apic_entry = 1;
    const u64 controllers = find_table("APIC");
    const u64 end = controllers + table_length(controllers);
    acpi.local_apic = field<u32>(controllers, header_size);
    for (u64 entry = controllers + header_size + 8; entry < end; entry += field<u8>(entry, 1)) {
        const u8 type = field<u8>(entry, 0);
        const bool usable_cpu = type == processor_entry && (field<u32>(entry, 4) & 1);
        if (usable_cpu && acpi.cpu_count < abi::max_cpus)
            acpi.apic_ids[acpi.cpu_count++] = field<u8>(entry, 3);
        if (type == io_apic_entry) acpi.io_apic = field<u32>(entry, 4);
    }
}
