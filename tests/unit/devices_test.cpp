// The drivers, against devices that answer as their specifications allow and QEMU happens not to.
#include <cstring>
#include <map>
#include <string>

#include "arch/acpi.h"
#include "arch/calendar.h"
#include "arch/layout.h"
#include "arch/virtio.h"
#include "arch/x86.h"
#include "catch.h"
#include "fakes/machine.h"

namespace {

/// A legacy virtio console in PCI slot 3. Its sums are those of the specification's section 2.6.2.
class Console : public FakeDevice {
public:
    explicit Console(u16 its_entries) : entries{its_entries} {}

    u32 read(u16 port) override {
        if (port == 0xcfc && selected_ >> 11 != (1U << 20 | 3)) return ~u32{0};
        if (port == 0xcfc) return selected_ % 256 == 0x10 ? base | 1 : 0x1003'1af4;
        return port == base ? features : port == base + 12 ? entries : 0;
    }

    void write(u16 port, u32 value) override {
        if (port == 0xcf8) selected_ = value;
        if (port == base + 8) queue_ = kernel_object_at(u64{value} * 4096);
        if (port == base + 18) status = value;
        if (port == base + 16 && !is_dead) begin();
    }

    void tick() override {
        if (is_holding_ && delay-- <= 0) finish();
    }

    static constexpr u16 base = 0xc040;
    u16 entries;
    u32 features = 1 << 29, status = 0;
    bool is_dead = false;
    int delay = 0;  // in milliseconds
    std::string received;

private:
    u16& word(size_t offset) { return *reinterpret_cast<u16*>(queue_ + offset); }
    size_t used_ring() const { return (size_t{18} * entries + 6 + 4095) / 4096 * 4096; }

    void begin() {
        if (word(size_t{16} * entries + 2) == taken_) return;
        const size_t head = word(size_t{16} * entries + 4 + size_t{2} * (taken_ % entries));
        u64 address = 0;
        u32 length = 0;
        std::memcpy(&address, queue_ + 16 * head, sizeof address);
        std::memcpy(&length, queue_ + 16 * head + 8, sizeof length);
        received.append(reinterpret_cast<const char*>(kernel_object_at(address)), length);
        word(used_ring() + 4 + size_t{8} * entries) = ++taken_;
        is_holding_ = true;
        if (delay == 0) finish();
    }

    void finish() {
        std::memset(queue_ + used_ring() + 4 + size_t{8} * ((taken_ - 1) % entries), 0, 8);
        word(used_ring() + 2) = taken_;
        is_holding_ = false;
    }

    u32 selected_ = 0;
    u8* queue_ = nullptr;
    u16 taken_ = 0;
    bool is_holding_ = false;
};

bool send_hello() {
    return virtio_write({"he", 2}, {"llo", 3});
}

struct Calendar : FakeDevice {
    u32 read(u16) override { return registers.contains(index) ? registers[index] : 0xff; }
    void write(u16, u32 value) override { index = value; }

    std::map<u32, u32> registers;
    u32 index = 0;
};

}  // namespace

TEST_CASE("virtio takes the size of its queue from the device") {
    Console console(GENERATE(1, 16, 128, 256, 1024));
    start_virtio();
    REQUIRE(console.status == 7);
    std::string sent;
    for (int i = 0; i < 1500; ++i, sent += "hello") REQUIRE(send_hello());
    REQUIRE(console.received == sent);
}

TEST_CASE("virtio leaves to the serial port a device that it can't drive") {
    const int flaw = GENERATE(0, 1, 2);
    Console console(flaw == 0 ? 0 : flaw == 1 ? 32768 : 128);
    if (flaw == 2) console.features = 0;
    start_virtio();
    REQUIRE_FALSE(send_hello());
    REQUIRE(console.status == 0);
}

TEST_CASE("virtio gives up a device that dies, and resets it") {
    Console console{128};
    start_virtio();
    REQUIRE(send_hello());
    console.is_dead = true;
    REQUIRE_FALSE(send_hello());
    console.is_dead = false;
    REQUIRE_FALSE(send_hello());
    REQUIRE(console.status == 0);
    REQUIRE(console.received == "hello");
}

TEST_CASE("virtio waits for a slow reader, and sends nothing twice") {
    Console console{128};
    start_virtio();
    console.delay = 60'000;
    REQUIRE(send_hello());
    REQUIRE(console.delay < 0);
    REQUIRE(console.received == "hello");
}

TEST_CASE("the date is read in each of the clock's formats") {
    constexpr u64 leap_day_2024_at_23_45_12 = 1'709'250'312;
    const bool is_binary = GENERATE(false, true), has_24_hours = GENERATE(false, true);
    const auto number = [&](u32 value) { return is_binary ? value : value / 10 * 16 + value % 10; };
    Calendar clock;
    clock.registers = {{0, number(12)},
                       {2, number(45)},
                       {4, has_24_hours ? number(23) : 0x80 | number(11)},
                       {7, number(29)},
                       {8, number(2)},
                       {9, number(24)},
                       {10, 0x26},
                       {11, is_binary * 4 + has_24_hours * 2},
                       {0x32, number(20)}};
    acpi.century_register = GENERATE(0, 0x32);
    REQUIRE(read_date() == leap_day_2024_at_23_45_12);
}

TEST_CASE("a missing real-time clock is named") {
    const Calendar nothing;
    REQUIRE_THROWS_WITH(read_date(), "the real-time clock does not answer");
}
