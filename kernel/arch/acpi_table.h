// Finding the firmware's ACPI tables. Sections are those of the ACPI specification 6.5.
#pragma once

#include "arch/layout.h"

/// A stretch of the firmware's memory: a table, or one entry of a table.
struct AcpiTable {
    static constexpr u64 header_size = 36;

    u64 address = 0, size = 0;

    /// 0 past the end, because older revisions of a table are shorter.
    template <typename T>
    T field(u64 offset) const {
        T value{};
        if (offset + sizeof value <= size)
            __builtin_memcpy(&value, at_physical<u8>(address + offset), sizeof value);
        return value;
    }
    bool has_text(u64 offset, const char* text) const;
    bool adds_up_to_zero() const;
};

/// Empty unless a table with this signature and a right checksum is there.
AcpiTable acpi_table_at(u64 address, const char* signature);
/// Empty if the firmware lists fewer such tables. Panics if it has no list.
AcpiTable find_acpi_table(const char* signature, u32 skip = 0);
