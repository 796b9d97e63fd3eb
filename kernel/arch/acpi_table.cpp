#include "arch/acpi_table.h"

#include "lib/basics.h"

namespace {

/// Section 5.2.5.3, "Root System Description Pointer". From revision 2 it also names the XSDT.
AcpiTable root_from_pointer(u64 address) {
    constexpr u64 first_size = 20, revision = 15, rsdt = 16, length = 20, xsdt = 24;
    const AcpiTable pointer{address, first_size};
    if (!pointer.has_text(0, "RSD PTR ") || !pointer.adds_up_to_zero()) return {};
    if (pointer.field<u8>(revision) >= 2) {
        const AcpiTable whole{address, AcpiTable{address, xsdt}.field<u32>(length)};
        const bool is_sound = whole.size < page_size && whole.adds_up_to_zero();
        const AcpiTable root = acpi_table_at(is_sound ? whole.field<u64>(xsdt) : 0, "XSDT");
        if (root.size) return root;
    }
    return acpi_table_at(pointer.field<u32>(rsdt), "RSDT");
}

/// Section 5.2.5.1: the pointer is in the extended BIOS data area's first KiB, or in the BIOS.
AcpiTable find_root() {
    constexpr u64 segment_of_data_area = 0x40e;
    const u64 data_area = u64{*at_physical<u16>(segment_of_data_area)} * 16;
    const AcpiTable areas[] = {{data_area, 1024}, {0xe'0000, 0x2'0000}};
    for (const AcpiTable& area : areas)
        for (u64 offset = 0; offset < area.size; offset += 16)
            if (const AcpiTable root = root_from_pointer(area.address + offset); root.size)
                return root;
    panic("the firmware has no ACPI tables");
}

}  // namespace

bool AcpiTable::has_text(u64 offset, const char* text) const {
    for (; *text; ++text)
        if (field<char>(offset++) != *text) return false;
    return true;
}

bool AcpiTable::adds_up_to_zero() const {
    u8 sum = 0;
    for (u64 offset = 0; offset < size; ++offset) sum += field<u8>(offset);
    return sum == 0;
}

// Section 5.2.6, "System Description Table Header".
AcpiTable acpi_table_at(u64 address, const char* signature) {
    if (address == 0 || address > direct_map_size - AcpiTable::header_size) return {};
    const AcpiTable table{address, AcpiTable{address, AcpiTable::header_size}.field<u32>(4)};
    const bool fits =
        table.size >= AcpiTable::header_size && table.size <= direct_map_size - address;
    return fits && table.has_text(0, signature) && table.adds_up_to_zero() ? table : AcpiTable{};
}

AcpiTable find_acpi_table(const char* signature, u32 skip) {
    const AcpiTable root = find_root();
    const u64 width = root.has_text(0, "XSDT") ? sizeof(u64) : sizeof(u32);
    for (u64 at = AcpiTable::header_size; at < root.size; at += width) {
        const u64 address = width == sizeof(u64) ? root.field<u64>(at) : root.field<u32>(at);
        const AcpiTable table = acpi_table_at(address, signature);
        if (table.size && skip-- == 0) return table;
    }
    return {};
}
