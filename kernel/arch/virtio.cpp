// Virtio 1.1, the legacy interface: sections 2.6.2 (queues), 4.1.4.8 (PCI) and 5.3 (console).
#include "arch/virtio.h"

#include "arch/layout.h"
#include "arch/x86.h"

namespace {

enum Register : u16 { queue_frame = 8, queue_select = 14, queue_notify = 16, device_status = 18 };
constexpr u16 port_1_output = 5, queue_size = 128, no_interrupts = 1;
constexpr u8 driver_is_ready = 7;

/// Every entry of the `available` ring is 0, so the one descriptor is offered again and again.
struct alignas(page_size) {
    struct {
        u64 address;
        u32 length, unused;
    } descriptors[queue_size];
    volatile u16 available_flags, offered, available[queue_size];
    alignas(page_size) volatile u16 used_flags;
    volatile u16 taken;
} queue;

char buffer[1 << 16];
u16 first_port;

u64 in_kernel_image(const void* object) {
    return reinterpret_cast<u64>(object) - kernel_base;
}

/// Selects a register of a device on PCI bus 0, and returns the port that it is then behind.
u16 pci_register(u32 device, u32 offset) {
    write_port<u32>(0xcf8, 1U << 31 | device << 11 | offset);
    return 0xcfc;
}

}  // namespace

void start_virtio() {
    constexpr u32 identity = 0, command = 4, first_address = 0x10, devices = 32;
    constexpr u32 virtio_console = 0x1003'1af4, ports_and_bus_master = 5;
    u32 device = 0;
    while (device < devices && read_port<u32>(pci_register(device, identity)) != virtio_console)
        ++device;
    if (device == devices) return;
    write_port<u16>(pci_register(device, command), ports_and_bus_master);
    first_port = read_port<u32>(pci_register(device, first_address)) & ~3;
    queue.available_flags = no_interrupts;
    queue.descriptors[0].address = in_kernel_image(buffer);
    write_port<u16>(first_port + queue_select, port_1_output);
    write_port<u32>(first_port + queue_frame, in_kernel_image(&queue) / page_size);
    write_port<u8>(first_port + device_status, driver_is_ready);
}

bool virtio_write(Span<const char> head, Span<const char> body) {
    if (first_port == 0) return false;
    __builtin_memcpy(buffer, head.data, head.size);
    __builtin_memcpy(buffer + head.size, body.data, body.size);
    queue.descriptors[0].length = head.size + body.size;
    __atomic_thread_fence(__ATOMIC_RELEASE);
    queue.offered = queue.offered + 1;
    write_port<u16>(first_port + queue_notify, port_1_output);
    while (queue.taken != queue.offered) spin_pause();
    return true;
}
