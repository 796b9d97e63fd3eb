// Left out are the things that only a report reads (names, sites, who signalled last), and idle
// locks, conditions and futexes, whose whole state is in the program's memory.
#include "check/state_hash.h"

#include "check/memory_hash.h"
#include "objects/named_objects.h"
#include "process/process.h"
#include "sched/control.h"
#include "sync/channel.h"
#include "sync/pool.h"
#include "unix/unix.h"

using abi::Call;
using abi::Kind;

namespace {

MemoryHash first_memory;

u64 hash_message(const Message& message) {
    return hash_bytes(message.bytes, message.length);
}

u64 hash_object(Resource& object) {
    u64 hash = hash_of(object.kind, object.key, object.value(), object.total());
    for (u32 i = 0; object.kind == Kind::channel && i < object.value(); ++i)
        hash = mix(hash, hash_message(static_cast<Channel&>(object).buffered(i)));
    return hash;
}

/// Some queues wake all at once, and at a POSIX condition the search tries every waiter.
u64 hash_place_in_queue(const Thread& thread) {
    const Resource& resource = *thread.wait.resource;
    const bool has_no_order =
        resource.kind == Kind::barrier || resource.kind == Kind::child ||
        resource.kind == Kind::poll || resource.kind == Kind::none ||
        (resource.kind == Kind::condition && (thread.user_frame().r8 & abi::any_order));
    const Thread* ahead = has_no_order ? nullptr : resource.waiters.threads().before(thread);
    return hash_of(resource.kind, ahead ? ahead->id : nobody);
}

/// What the thread's kernel stack holds follows from the call's arguments, except for a message,
/// and for the part of a long write that is done, which unix/pipe.cpp keeps in `error`.
u64 hash_call(const Thread& thread) {
    const TrapFrame& at = thread.user_frame();
    const auto call = static_cast<Call>(at.rax);
    // A thread that parks has put its registers on its stack, and a new one has none that matter.
    if (call == Call::control_park || !thread.wait.resource) return 0;
    const bool is_blocked = thread.state == ThreadState::blocked;
    u64 hash = hash_of(at.rax, at.rip, at.rsp, at.rdi, at.rsi, at.rdx, at.r10, at.r8, at.r9, at.rbx,
                       at.rbp, at.r12, at.r13, at.r14, at.r15, at.error, thread.wait.result,
                       is_blocked ? hash_place_in_queue(thread) : 0);
    const bool has_message =
        is_blocked ? call == Call::send : call == Call::receive && thread.wait.result == Status::ok;
    if (has_message) hash = mix(hash, hash_message(Channel::message_of(thread)));
    return hash;
}

u64 hash_thread(const Thread& thread) {
    const FloatState& floats = thread.context.floats;
    const abi::ThreadSignals& signals = thread.user.signals;
    const Priorities& priorities = thread.priorities;
    u64 hash = hash_of(thread.id, thread.state, thread.holds_off_preemption, priorities.asked,
                       priorities.policy, priorities.ceiling, thread.recovery.has_checkpoint,
                       thread.recovery.is_owed_units, thread.recovery.times_victim,
                       thread.cancel.is_requested, thread.cancel.must_divert, signals.blocked,
                       signals.awaited, signals.blocked_before, signals.is_due,
                       signals.is_suspended, signals.away_from, signals.stack, floats.x87_control,
                       floats.sse_control & ~u32{0x3f});  // without the sticky exception flags
    for (const Holding& holding : thread.held.pools)
        hash += hash_of(thread.id, holding.pool.key, holding.allocation, holding.request,
                        holding.claim, holding.at_checkpoint);
    return thread.state == ThreadState::exited ? hash : mix(hash, hash_call(thread));
}

/// Puts zeros in place of the variables that can't matter, or puts them back.
bool exchange_unread(AddressSpace& space, bool hides) {
    static Vector<u8> kept;
    constexpr u32 room = sizeof control->unread / sizeof control->unread[0], longest = 1 << 16;
    const u32 count = min(__atomic_load_n(&control->unread_count, __ATOMIC_RELAXED), room);
    for (u32 i = 0, done = 0; i < count; ++i) {
        const u32 address = control->unread[i].address,
                  size = min(control->unread[i].size, longest);
        if (!kept.resize(done + size)) return false;
        u8* saved = &kept[done];
        done += size;
        if (hides && !space.read(saved, address, size)) __builtin_memset(saved, 0, size);
        for (u32 at = 0; at < size; ++at)
            if (u8* place = saved[at] ? space.translate<u8>(address + at, may_write) : nullptr)
                *place = hides ? 0 : saved[at];
    }
    return true;
}

bool hash_process(Process& process, u64& hash) {
    hash = hash_of(process.id, process.parent, process.is_dying,
                   process.is_dying ? process.exit_status : 0, process.end_signal);
    if (process.is_dying) return true;
    hash = hash_of(hash, process.heap_end, hash_unix_state(process), process.next_number);
    for (const ResourceLimit& limit : process.resource_limits.of)
        hash = hash_of(hash, limit.soft, limit.hard);
    for (const Thread& thread : process.threads)
        if (thread.state != ThreadState::exited || !thread.held.pools.empty())
            hash += hash_thread(thread);
    if (process.objects.lasting_count() > 0)
        process.objects.for_each([&](Resource& object) {
            if (ObjectTable::is_lasting(object.kind)) hash += hash_object(object);
        });

    const u32 count = __atomic_load_n(&control->live_part_count, __ATOMIC_RELAXED);  // the user's
    for (u32 i = 0; i < min<u32>(count, sizeof control->live_parts / sizeof(abi::LivePart)); ++i) {
        const abi::LivePart part = control->live_parts[i];
        if (part.process == process.id &&
            !MemoryHash::add_range(*process.space, part.start, part.end, hash))
            return false;
    }
    // Only the first process outlasts a run, so only its list of pages is worth keeping.
    MemoryHash passing;
    MemoryHash& memory = process.id == first_process_id ? first_memory : passing;
    if (!exchange_unread(*process.space, true)) return false;
    const bool is_complete = memory.add_all_but_stacks(*process.space, hash);
    return exchange_unread(*process.space, false) && is_complete;
}

}  // namespace

bool hash_program(u64& hash) {
    hash = hash_of(next_thread_id, next_process_id, hash_unix_objects());
    shared_objects.for_each([&](Resource& object) {
        if (ObjectTable::is_lasting(object.kind)) hash += hash_object(object);
    });
    for (const Named* named : all_named()) {
        if (!named) continue;
        hash = hash_of(hash, hash_object(*named->object),
                       hash_bytes(&named->openers, sizeof named->openers), named->is_linked);
        for (const char* letter = named->name; *letter; ++letter) hash = mix(hash, *letter);
    }
    for (Process* process : all_processes()) {
        if (!process) continue;
        u64 own = 0;
        if (!hash_process(*process, own)) return false;
        hash += mix(own, 1);
    }
    return true;
}
