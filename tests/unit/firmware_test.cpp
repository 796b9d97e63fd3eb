// What the boot loader and the firmware report, in forms that their specifications allow.
#include <algorithm>
#include <cstring>
#include <numeric>
#include <string>
#include <vector>

#include "arch/acpi.h"
#include "arch/boot_info.h"
#include "arch/layout.h"
#include "catch.h"

namespace {

constexpr u64 mib = 1 << 20;

/// Gives the test an empty first MiB, and puts back what the other tests keep there.
class LowMemory {
public:
    LowMemory() { std::fill_n(fake_memory, mib, 0); }
    ~LowMemory() { std::copy(saved_.begin(), saved_.end(), fake_memory); }

    template <typename T>
    static void put(u64 address, T value) {
        std::memcpy(fake_memory + address, &value, sizeof value);
    }
    static void put_bytes(u64 address, const std::vector<u8>& bytes) {
        std::copy(bytes.begin(), bytes.end(), fake_memory + address);
    }
    static void put_text(u64 address, const std::string& text) {
        put_bytes(address, {text.begin(), text.end()});
    }

private:
    std::vector<u8> saved_{fake_memory, fake_memory + mib};
};

/// A first-revision ACPI with two CPUs. A test changes what it likes, and then calls `read`.
struct Firmware : LowMemory {
    static constexpr u64 rsdt = 0x1000, xsdt = 0x2000, fadt = 0x3000, madt = 0x4000, dsdt = 0x5000,
                         spare = 0x6000;

    Firmware() {
        put<u32>(rsdt + 36, fadt);
        put<u32>(rsdt + 40, madt);
        put<u32>(fadt + 40, dsdt);
        put<u32>(fadt + 64, 0x604);
        put<u32>(fadt + 76, 0x608);
        put<u32>(madt + 36, 0xfee0'0000);
    }

    static void balance(u64 address, u64 size, u64 checksum) {
        put<u8>(address + checksum, 0);
        put<u8>(address + checksum,
                -std::accumulate(fake_memory + address, fake_memory + address + size, 0));
    }

    static void seal(u64 table, const char* signature, u32 size) {
        put_text(table, signature);
        put(table + 4, size);
        balance(table, size, 9);
    }

    void write() const {
        put_bytes(madt + 44, entries);
        put_bytes(dsdt + 36, code);
        seal(rsdt, "RSDT", 48);
        seal(fadt, "FACP", fadt_size);
        seal(madt, "APIC", 44 + entries.size());
        seal(dsdt, "DSDT", 36 + code.size());
        put_text(pointer, "RSD PTR ");
        put<u32>(pointer + 16, rsdt);
        balance(pointer, 20, 8);
        balance(pointer, 36, 32);
    }

    void read() const {
        write();
        read_acpi_tables();
    }

    void add(const std::vector<u8>& entry) {
        entries.insert(entries.end(), entry.begin(), entry.end());
    }

    u64 pointer = 0xf'5a40;
    u32 fadt_size = 116;
    std::vector<u8> entries = {0, 8,  0, 0, 1, 0, 0,    0,                  // a CPU
                               0, 8,  1, 4, 1, 0, 0,    0,                  // another
                               1, 12, 0, 0, 0, 0, 0xc0, 0xfe, 0, 0, 0, 0};  // an I/O APIC
    std::vector<u8> code = {0x08, '_', 'S', '5', '_', 0x12, 6, 4, 0, 0, 0, 0};
};

std::vector<u32> apic_ids() {
    return {acpi.apic_ids, acpi.apic_ids + acpi.cpu_count};
}

/// A Multiboot loader that has put the kernel in the second MiB.
struct Loader : LowMemory {
    static constexpr u64 info = 0x9000, map = 0xa000, modules = 0xb000;
    using Ranges = std::vector<std::pair<u64, u64>>;

    void add_entry(u64 start, u64 length, u32 type, u32 size = 20) {
        put(map + map_bytes, size);
        put(map + map_bytes + 4, start);
        put(map + map_bytes + 12, length);
        put(map + map_bytes + 20, type);
        map_bytes += 4 + size;
        flags |= 1 << 6;
    }

    void add_module(u32 start, u32 end) {
        put(modules + u64{16} * module_count, start);
        put(modules + u64{16} * module_count + 4, end);
        ++module_count;
        flags |= 1 << 3;
    }

    Ranges free_memory() const {
        put(info, flags);
        put(info + 20, module_count);
        put<u32>(info + 24, modules);
        put(info + 44, map_bytes);
        put<u32>(info + 48, map);
        read_boot_info(info, {mib, 2 * mib - 100});
        Ranges ranges;
        for (const PhysicalRange& range : boot_info.free_memory)
            if (range.start < range.end) ranges.emplace_back(range.start, range.end);
        std::sort(ranges.begin(), ranges.end());
        return ranges;
    }

    u32 flags = 0, map_bytes = 0, module_count = 0;
};

}  // namespace

TEST_CASE_METHOD(Firmware, "ACPI's pointer is found in either place, past one with a bad sum") {
    put<u16>(0x40e, 0x9fc0);
    put_text(0x9'fc00, "RSD PTR ");
    put<u32>(0x9'fc00 + 16, spare);
    seal(spare, "RSDT", 36);
    pointer = GENERATE(0x9'fc40, 0xe'0000, 0xf'ff00);
    read();
    REQUIRE(acpi.timer_port == 0x608);
    REQUIRE(apic_ids() == std::vector<u32>{0, 4});
}

TEST_CASE_METHOD(Firmware, "the XSDT and the wide fields count before the old ones") {
    put<u8>(pointer + 15, 2);
    put<u32>(pointer + 20, 36);
    put<u64>(pointer + 24, xsdt);
    put<u64>(xsdt + 36, u64{1} << 40);  // out of reach
    put<u64>(xsdt + 44, madt);
    put<u64>(xsdt + 52, spare);
    seal(xsdt, "XSDT", 60);
    put<u32>(spare + 76, 0x408);
    put<u8>(spare + 208, 1);
    put<u64>(spare + 212, 0xb008);
    seal(spare, "FACP", 244);
    read();
    REQUIRE(acpi.timer_port == 0xb008);

    fake_memory[xsdt + 9] ^= 1;
    read();
    REQUIRE(acpi.timer_port == 0x608);
}

TEST_CASE_METHOD(Firmware, "a short ACPI table has no wide fields") {
    put<u8>(fadt + 208, 1);
    put<u64>(fadt + 212, 0xb008);
    read();
    REQUIRE(acpi.timer_port == 0x608);
}

TEST_CASE_METHOD(Firmware, "what is missing from ACPI is named") {
    REQUIRE_THROWS_WITH(read_acpi_tables(), "the firmware has no ACPI tables");
    write();
    fake_memory[madt + 40] ^= 1;
    REQUIRE_THROWS_WITH(read_acpi_tables(), "the firmware's ACPI table APIC is missing or damaged");
    put<u32>(fadt + 76, 0);
    REQUIRE_THROWS_WITH(read(), "the machine has no ACPI power-management timer");
}

TEST_CASE_METHOD(Firmware, "the sleep type comes from the firmware's code") {
    put<u32>(fadt + 68, 0x704);
    code = {0x70, '_', 'S', '5', '_', 0x60,  // only a use of the name
            0x08, '_', 'S', '5', '_', 0x12, 0x48, 0, 4, 0x0a, 7, 1, 0, 0};
    read();
    REQUIRE(acpi.power_switches[0].port == 0x604);
    REQUIRE(acpi.power_switches[0].sleep_type == 7);
    REQUIRE(acpi.power_switches[1].port == 0x704);
    REQUIRE(acpi.power_switches[1].sleep_type == 1);

    code = {};
    read();
    REQUIRE(acpi.power_switches[0].port == 0);

    put_bytes(spare + 36, {0x08, '_', 'S', '5', '_', 0x12, 6, 2, 0x0a, 5, 0x0a, 5});
    seal(spare, "SSDT", 48);
    put<u32>(rsdt + 44, spare);
    read();
    REQUIRE(acpi.power_switches[0].sleep_type == 5);
}

TEST_CASE_METHOD(Firmware, "only CPUs that can be started are counted, and each once") {
    add({0, 8, 2, 5, 0, 0, 0, 0});                           // an empty socket
    add({9, 16, 0, 0, 4, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0});  // the second again
    add({9, 16, 0, 0, 6, 0, 0, 0, 1, 0, 0, 0, 3, 0, 0, 0});
    add({9, 16, 0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 4, 0, 0, 0});  // id 256
    add({0, 0});                                             // a length that would never advance
    read();
    REQUIRE(apic_ids() == std::vector<u32>{0, 4, 6});
}

TEST_CASE_METHOD(Firmware, "an ISA line goes where the firmware has wired it") {
    add({1, 12, 1, 0, 0, 0x10, 0xc0, 0xfe, 24, 0, 0, 0});
    add({2, 10, 0, 4, 27, 0, 0, 0, 0x0f, 0});
    read();
    const IsaLine &keyboard = acpi.isa_lines[1], &serial = acpi.isa_lines[4];
    REQUIRE((keyboard.io_apic == 0xfec0'0000 && keyboard.pin == 1));
    REQUIRE_FALSE((keyboard.is_active_low || keyboard.is_level_triggered));
    REQUIRE((serial.io_apic == 0xfec0'1000 && serial.pin == 3));
    REQUIRE((serial.is_active_low && serial.is_level_triggered));
}

TEST_CASE_METHOD(Loader, "free memory is the map's, without holes, modules and the kernel") {
    add_entry(32 * mib, 32 * mib, 1, 24);
    add_entry(40 * mib + 1, mib, 2);
    add_entry(0, 0x9'fc00, 1);
    add_entry(0, 0x3000, 2);
    add_entry(mib, 14 * mib, 1);
    add_entry(60 * mib, 4 * mib, 1);
    add_entry(4095 * mib, 1000 * mib, 1);
    add_module(10 * mib, 11 * mib - 5);
    REQUIRE(free_memory() == Ranges{{2 * mib, 10 * mib},
                                    {11 * mib, 15 * mib},
                                    {32 * mib, 40 * mib},
                                    {41 * mib + 4096, 60 * mib},
                                    {60 * mib, 64 * mib},
                                    {4095 * mib, 4096 * mib}});
    REQUIRE(boot_info.low_page == 0x3000);
}

TEST_CASE_METHOD(Loader, "without a map the loader's sizes count, if it says that they do") {
    put<u32>(info + 4, 639);
    put<u32>(info + 8, 15 * 1024);
    REQUIRE_THROWS_WITH(free_memory(), "the boot loader did not say how much memory there is");
    flags = 1;
    REQUIRE(free_memory() == Ranges{{2 * mib, 16 * mib}});
    REQUIRE(boot_info.low_page == 0x1000);
}

TEST_CASE_METHOD(Loader, "a command line that does not fit is not cut in silence") {
    flags = 1 | 1 << 2;
    put<u32>(info + 16, 0xc000);
    put_text(0xc000, std::string(600, 'x'));
    REQUIRE_THROWS_WITH(free_memory(), "the command line is longer than 511 bytes");
}
