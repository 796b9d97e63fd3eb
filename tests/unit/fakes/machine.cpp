#include "machine.h"

#include <sanitizer/asan_interface.h>

#include <cstdarg>
#include <cstdio>
#include <vector>

#include "arch/clock.h"
#include "deadlock/census.h"
#include "memory/frames.h"
#include "memory/kernel_stack.h"
#include "sched/control.h"
#include "world.h"

alignas(page_size) u8 fake_memory[fake_memory_size];
Cpu all_cpus[abi::max_cpus];
u32 cpu_count = 1;
bool tracing;

namespace {

constexpr size_t thread_capacity = 64;
alignas(16) u8 stacks[thread_capacity][fake_stack_size];
bool stack_is_taken[thread_capacity];
std::vector<const void*> kernel_objects;

}  // namespace

void boot_fake_machine() {
    static bool booted = false;
    if (booted) return;
    booted = true;
    add_frames(page_size, fake_memory_size);  // frame 0 is the kernel's top page table
    set_thread_capacity(thread_capacity);
    reserve_census(thread_capacity);
}

void panic(const char* pattern, ...) {
    char text[512];
    va_list arguments;
    va_start(arguments, pattern);
    std::vsnprintf(text, sizeof text, pattern, arguments);
    va_end(arguments);
    throw Panic{text};
}

u64 allocate_kernel_stack() {
    for (size_t i = 0; i < thread_capacity; ++i) {
        if (stack_is_taken[i]) continue;
        stack_is_taken[i] = true;
        ASAN_UNPOISON_MEMORY_REGION(stacks[i], fake_stack_size);  // its last thread never returned
        return reinterpret_cast<u64>(&stacks[i] + 1);
    }
    return 0;
}

void free_kernel_stack(u64 top) {
    stack_is_taken[(top - reinterpret_cast<u64>(stacks)) / fake_stack_size - 1] = false;
}

u64 in_kernel_image(const void* object) {
    kernel_objects.push_back(object);
    return kernel_objects.size() * page_size;
}

u8* kernel_object_at(u64 address) {
    return static_cast<u8*>(const_cast<void*>(kernel_objects.at(address / page_size - 1)));
}

u64 now() {
    static u64 time;
    if (FakeDevice::attached) FakeDevice::attached->tick();
    return time += millisecond;
}

u64 kernel_page_root() {
    return 0;
}

// There is no TLB, no other CPU, no host and no ring 3.
void reserve_kernel_stacks(size_t) {}
void flush_everywhere(u64) {}
void abandon_page_root(u64) {}
void answer_flush() {}
void append_event(abi::Event) {}
void tell_conductor(const Thread&, abi::Change) {}
extern "C" void thread_entry() {}
