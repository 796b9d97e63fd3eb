// What a program can ask about the machine and its own limits. The layouts are Linux's.
#include "arch/clock.h"
#include "memory/frames.h"
#include "sched/control.h"
#include "syscall/syscall.h"
#include "unix/children.h"

namespace {

bool grow_main_stack(const Arguments& call, u64 size) {
    const u64 start = main_stack_top - page_floor(min(size, abi::max_main_stack));
    const Region* stack = call.space().regions().find(main_stack_top - 1);
    if (!stack || start >= stack->start || call.space().regions().overlaps(start, stack->start))
        return true;
    return call.space().map({start, stack->start, may_read | may_write, true});
}

}  // namespace

/// A static C library before 2.36 refuses to start unless the release looks like a recent Linux's.
Result sys_uname(const Arguments& call) {
    static constexpr char fields[6][65] = {"Baton", "baton", "6.1.0", "1", "x86_64", "(none)"};
    return call.put(call.a, fields);
}

/// The C library's qsort asks this before it takes memory for a stable sort.
Result sys_sysinfo(const Arguments& call) {
    struct {
        u64 uptime = abi::monotonic_at_boot / second, loads[3] = {};
        u64 total = total_frame_count() * page_size, free = total, shared_and_swap[4] = {};
        u64 threads = 1, high_memory[2] = {}, unit = 1;
    } answer;
    if (!control) {  // the checker must be able to repeat a run
        answer.uptime += now() / second;
        answer.free = free_frame_count() * page_size;
    }
    return call.put(call.a, answer);
}

/// Limits are remembered, and only those for the stack, descriptors and signals have an effect.
Result sys_prlimit(const SchedGuard&, const Arguments& call) {
    if (call.a != 0 && call.a != pid_of(call.process.id)) return Status::no_such_thread;
    if (call.b >= ResourceLimits::count) return Status::invalid;
    ResourceLimit& limit = call.process.resource_limits.of[call.b];
    const ResourceLimit before = limit;
    if (ResourceLimit wanted{}; call.c) {
        if (!call.space().read(&wanted, call.c, sizeof wanted)) return Status::bad_address;
        if (wanted.soft > wanted.hard) return Status::invalid;
        if (wanted.hard > before.hard) return Status::not_permitted;
        if (call.b == ResourceLimits::stack && !grow_main_stack(call, wanted.soft))
            return Status::no_memory;
        limit = wanted;
    }
    return call.put(call.d, before);
}

Result sys_getcpu(const Arguments& call) {
    const Status status = call.put(call.a, u32{call.thread.cpu});
    return status == Status::ok ? call.put(call.b, u32{0}) : status;  // the memory node
}

Result sys_getrandom(const Arguments& call) {
    constexpr u64 known_flags = 7, most = 1 << 16;
    if (static_cast<u32>(call.c) & ~known_flags) return Status::invalid;
    // The checker must be able to repeat a run.
    Random source{control ? call.thread.id : read_time_stamp()};
    const u64 size = min(call.b, most);
    u8 bytes[256];
    for (u64 done = 0; done < size; done += sizeof bytes) {
        for (u8& byte : bytes) byte = source.next() >> 32;
        if (!call.space().write(call.a + done, bytes, min(size - done, sizeof bytes)))
            return done ? Result{done} : Status::bad_address;
    }
    return size;
}
