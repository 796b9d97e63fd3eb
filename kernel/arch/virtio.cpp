// Virtio 1.1, the legacy interface: sections 2.6.2 (queues), 3.1 (start-up), 4.1.4.8 (PCI) and
// 5.3 (console).
#include "arch/virtio.h"

#include "arch/clock.h"
#include "arch/layout.h"

namespace {

enum Register : u16 {
    device_features = 0,
    driver_features = 4,
    queue_frame = 8,
    queue_size = 12,
    queue_select = 14,
    queue_notify = 16,
    device_status = 18,
};
enum DeviceStatus : u8 { reset = 0, seen = 1, has_driver = 2, driver_is_ready = 4 };
constexpr u32 tells_what_it_has_seen = 1 << 29;  // VIRTIO_F_EVENT_IDX
constexpr u16 port_0_input = 0, port_1_output = 5;

struct Descriptor {
    u64 address;
    u32 length, flags;
};

/// The device chooses the number of entries, and so where each part lies. Every entry of the
/// available ring is 0, so the one descriptor is offered again and again.
struct Layout {
    u64 entries;

    constexpr u64 available_ring() const { return entries * sizeof(Descriptor); }
    constexpr u64 used_ring() const { return page_ceiling(available_ring() + 6 + 2 * entries); }

    // Three counts of buffers. We write the first, and the device the others.
    constexpr u64 offered() const { return available_ring() + 2; }
    constexpr u64 begun() const { return used_ring() + 4 + 8 * entries; }
    constexpr u64 finished() const { return used_ring() + 2; }

    constexpr u64 length_used(u64 entry) const { return used_ring() + 8 + 8 * entry; }
};

constexpr Layout largest{1024};  // QEMU's limit
alignas(page_size) u8 queue[largest.begun() + sizeof(u16)];
Layout layout;
char buffer[3 + 0xffff];  // the largest frame
u16 first_port;           // 0 unless the device is in use

struct {
    alignas(page_size) u8 queue[largest.begun() + sizeof(u16)];
    char buffer[page_size];  // QEMU reads no more at a time
    Layout layout;
    bool is_offered;
} input;

volatile u16& count_at(u64 offset, u8* in = queue) {
    return *reinterpret_cast<volatile u16*>(in + offset);
}

/// Selects a register of a device on PCI bus 0, and returns the port that it is then behind.
u16 pci_register(u32 device, u32 offset) {
    write_port<u32>(0xcf8, 1U << 31 | device << 11 | offset);
    return 0xcfc;
}

/// The first of the device's ports, or 0.
u16 find_device() {
    constexpr u32 identity = 0, command = 4, first_address = 0x10, devices = 32;
    constexpr u32 virtio_console = 0x1003'1af4, is_port = 1, ports_and_bus_master = 5;
    for (u32 device = 0; device < devices; ++device) {
        if (read_port<u32>(pci_register(device, identity)) != virtio_console) continue;
        const u32 address = read_port<u32>(pci_register(device, first_address));
        write_port<u16>(pci_register(device, command), ports_and_bus_master);
        return address & is_port ? address & ~3 : 0;
    }
    return 0;
}

void stop_device() {
    write_port<u8>(first_port + device_status, reset);
    first_port = 0;
}

}  // namespace

void start_virtio() {
    first_port = find_device();
    if (first_port == 0) return;
    write_port<u8>(first_port + device_status, reset);
    write_port<u8>(first_port + device_status, seen);
    write_port<u8>(first_port + device_status, seen | has_driver);
    if (!(read_port<u32>(first_port + device_features) & tells_what_it_has_seen))
        return stop_device();
    write_port<u32>(first_port + driver_features, tells_what_it_has_seen);

    write_port<u16>(first_port + queue_select, port_1_output);
    layout = {read_port<u16>(first_port + queue_size)};
    if (layout.entries == 0 || layout.entries > largest.entries) return stop_device();
    __builtin_memset(queue, 0, sizeof queue);
    write_port<u32>(first_port + queue_frame, in_kernel_image(queue) / page_size);
    write_port<u8>(first_port + device_status, seen | has_driver | driver_is_ready);
}

bool virtio_write(Span<const char> head, Span<const char> body) {
    if (first_port == 0) return false;
    __builtin_memcpy(buffer, head.data, head.size);
    __builtin_memcpy(buffer + head.size, body.data, body.size);
    *reinterpret_cast<Descriptor*>(queue) = {in_kernel_image(buffer),
                                             static_cast<u32>(head.size + body.size), 0};
    __atomic_thread_fence(__ATOMIC_RELEASE);
    const u16 offered = count_at(layout.offered()) + 1;
    count_at(layout.offered()) = offered;
    write_port<u16>(first_port + queue_notify, port_1_output);

    // A device that has begun works, and waits only for someone to read the host's output.
    while (!wait_for_device([&] { return count_at(layout.finished()) == offered; })) {
        if (count_at(layout.begun()) == offered) continue;
        stop_device();
        return false;
    }
    return true;
}

/// Most programs read no file, so the queue is set up when one does.
bool virtio_can_read() {
    if (first_port == 0 || input.layout.entries != 0) return first_port != 0;
    write_port<u16>(first_port + queue_select, port_0_input);
    const u16 entries = read_port<u16>(first_port + queue_size);
    if (entries == 0 || entries > largest.entries) return false;
    constexpr u32 device_writes = 2;
    input.layout = {entries};
    *reinterpret_cast<Descriptor*>(input.queue) = {in_kernel_image(input.buffer),
                                                   sizeof input.buffer, device_writes};
    write_port<u32>(first_port + queue_frame, in_kernel_image(input.queue) / page_size);
    return true;
}

Span<const char> virtio_read() {
    volatile u16& offered = count_at(input.layout.offered(), input.queue);
    if (!input.is_offered) {
        input.is_offered = true;
        __atomic_thread_fence(__ATOMIC_RELEASE);
        offered = offered + 1;
        write_port<u16>(first_port + queue_notify, port_0_input);
    }
    if (count_at(input.layout.finished(), input.queue) != offered) return {};
    __atomic_thread_fence(__ATOMIC_ACQUIRE);
    input.is_offered = false;
    const u64 entry = static_cast<u16>(offered - 1) % input.layout.entries;
    return {input.buffer, count_at(input.layout.length_used(entry), input.queue)};
}
