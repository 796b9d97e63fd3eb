// The scheduling points that the runtime passes: its system calls, and those of runtime/checker.h.
#include <pthread.h>
#include <string.h>
#include <sys/syscall.h>
#include <threads.h>

#include <utility>

#include "check/hooks/hooks.h"
#include "check/model/calls.h"
#include "runtime/self.h"

bool is_under_way;
bool baton_hidden_effect;
u64 checker::lowest_frame_of_main;

extern "C" void park_thread(u64* rsp, Site site, u64 call_number);
extern "C" void clear_vector_registers();
/// instrument.py defines it if the program can tell a thread's last step from its end.
extern "C" [[gnu::weak]] const char baton_minds_ends;

namespace {

constinit thread_local bool has_asked_for_units, has_step_at_end;

/// Calls that no other thread can notice, or that can't change what any other call does.
bool is_private(const Request& request) {
    switch (request.call) {
    case Call::set_priority:
    case Call::set_ceiling:
    case Call::set_name:
    case Call::spin: return true;
    case Call::checkpoint: return request.a != number_of(abi::CheckpointAction::restore_pools);
    case Call::pool_claim: return !has_asked_for_units;  // it can always finish last
    default: return false;
    }
}

/// Whether std::lock or the like is among the frames between ours and the user's.
bool is_in_retry() {
    const auto* frame = static_cast<const u64*>(__builtin_frame_address(0));
    for (; frame && !is_program_code(frame[1]); frame = outer_frame(frame))
        if (is_compiled_code(frame[1]) && frame[1] < key_of(baton_retry_end)) return true;
    return false;
}

i64 carry_out(Request request) {
    Mailbox& box = mailbox();
    const Manner manner = box.manner;
    if (manner == Manner::try_only || manner == Manner::try_again || manner == Manner::spurious)
        request.c = abi::at_once;
    for (u64 i = 0; names_pools(request.call) && i < request.b && i < abi::max_kinds; ++i)
        box.pool_keys[i] = reinterpret_cast<const abi::PoolUnits*>(request.a)[i].key;
    const i64 result = enter_kernel(request);
    clear_vector_registers();
    box.has_result = true;
    box.result = result;
    box.changes_by_call = box.kernel.change_count;
    if (box.kernel.is_signal_due) take_signals();
    return manner == Manner::spurious && is(result, Status::timed_out) ? 0 : result;
}

/// Only one call may join or detach a thread, so two that nothing orders are a race.
void claim_thread(EntryKind kind, u32 thread, Site site) {
    if (!is_under_way || mailbox().version == 1) return;
    settle_write();
    arrive_if_racy(site, thread * sizeof(u64), true);
    new_entry(kind, site, thread, 0);
}

/// It leaves the registers the same either way, so that a replay's stacks are the search's.
void write_if(bool is_wanted, int file, const void* bytes, size_t size) {
    u64 number = abi::write_console, wanted = is_wanted;
    asm volatile("jrcxz 1f; syscall; 1: xor %%eax, %%eax; xor %%ecx, %%ecx; xor %%r11d, %%r11d"
                 : "+a"(number), "+c"(wanted)
                 : "D"(i64{file}), "S"(bytes), "d"(size)
                 : "r11", "cc", "memory");
}

}  // namespace

void arrive(PointKind kind, const Request& request, bool drains, bool in_retry) {
    if (!is_under_way) return;
    Mailbox& box = mailbox();
    settle_write();
    if (&baton_minds_ends && !std::exchange(has_step_at_end, true)) drain_at_exit();
    while (true) {
        box.point.kind = kind;
        box.point.drains = drains;
        box.point.in_retry = in_retry;
        box.point.request = request;
        box.has_parked = true;
        park_thread(&box.point.rsp, request.site, number_of(Call::control_park));
        if (box.manner == Manner::give_up)
            enter_kernel({Call::sleep, request.site, 0, 0, abi::never});
        if (box.manner != Manner::give_up && box.manner != Manner::take_signal) return;
        if (box.manner == Manner::take_signal || box.kernel.is_signal_due) take_signals();
    }
}

i64 call(const Request& request) {
    if (!is_under_way || is_private(request)) {
        baton_hidden_effect = true;
        return enter_kernel(request);
    }
    if (request.call == Call::futex_wait && is_stale_wait(request.a, request.b)) return 0;
    has_asked_for_units |= request.call == Call::pool_request;
    const bool may_be_retry =
        request.call == Call::lock || request.call == Call::unlock || request.call == Call::yield;
    const bool in_retry = may_be_retry && is_in_retry();
    if (in_retry && is_pause(request.call)) return 0;
    while (true) {
        arrive(PointKind::call, request, !is_pause(request.call), in_retry);
        const bool may_repeat = mailbox().manner == Manner::try_again;
        const i64 result = carry_out(request);
        if (!may_repeat || !is(result, Status::timed_out)) return result;
    }
}

void drain_at_exit() {
    static pthread_key_t key;
    static bool has_key;
    const auto at_end = [](void*) {
        arrive(&baton_minds_ends ? PointKind::library : PointKind::fence, {}, true);
    };
    if (!has_key) pthread_key_create(&key, at_end);
    has_key = true;
    pthread_setspecific(key, &key);
}

namespace checker {

int cpu_count() {
    return static_cast<int>(mailbox().cpus);
}

Deadline peek_clock() {
    return relative_time;
}

Deadline time_of_interruption(Deadline deadline) {
    return mailbox().time_left ? deadline - mailbox().time_left : relative_time;
}

bool keeps_birthplaces() {
    return mailbox().shows_output || mailbox().version == 1;
}

void adopted(u64 key) {
    mailbox().adopted = key;
}

void before_join(u32 thread, Site site) {
    if (self.block.number == 0) end_frame_of_main();
    claim_thread(EntryKind::join, thread, site);
}

void before_create(Site site) {
    const u64 frame = key_of(__builtin_frame_address(0));
    if (self.block.number == 0 && mailbox().version > 1 &&
        (!lowest_frame_of_main || frame < lowest_frame_of_main))
        lowest_frame_of_main = frame;
    arrive(PointKind::create, {.site = site}, true);
}

bool has_cancels() {
    return mailbox().has_cancels;
}

void before_cancel(u32 thread, Site site) {
    arrive(PointKind::cancel, {.site = site, .a = thread}, true);
}

void before_section(u64 key, SectionMove move, Site site) {
    arrive(PointKind::section, {.site = site, .a = key, .b = number_of(move)}, false);
}

i64 read_input(void* bytes, size_t size) {
    Mailbox& box = mailbox();
    baton_hidden_effect = true;
    // The conductor serves this without letting anyone else run, since stdio's lock is held.
    if (box.input_used == box.input_size && !box.input_has_ended) {
        box.wants_input = true;
        enter_kernel({Call::control_park});
    }
    const size_t count =
        size < box.input_size - box.input_used ? size : box.input_size - box.input_used;
    memcpy(bytes, box.input + box.input_used, count);
    box.input_used += count;
    return static_cast<i64>(count);
}

i64 write_output(int stream, const void* bytes, size_t size) {
    Mailbox& box = mailbox();
    box.has_printed = true;
    for (size_t i = 0; stream == 1 && box.orders_output && i < size; ++i) {
        const char letter = static_cast<const char*>(bytes)[i];
        box.output_hash = (box.output_hash ^ static_cast<u8>(letter)) * 0x100'0000'01b3;
        if (box.output_size < sizeof box.output) box.output[box.output_size++] = letter;
    }
    write_if(box.shows_output || !is_under_way, stream, bytes, size);
    return static_cast<i64>(size);
}

}  // namespace checker

extern "C" int __real_pthread_detach(pthread_t thread);
extern "C" int __wrap_pthread_detach(pthread_t thread) {
    if (thread >= abi::first_address_key)
        claim_thread(EntryKind::detach, self_of(thread).block.id, caller());
    return __real_pthread_detach(thread);
}

extern "C" int __wrap_thrd_detach(thrd_t thread) {
    return __wrap_pthread_detach(thread) == 0 ? thrd_success : thrd_error;
}

extern "C" [[noreturn]] void __wrap__exit(int status) {
    const Site site = mailbox().site = caller();
    if (features & abi::is_first_process)
        arrive(PointKind::exit, {.site = site, .a = static_cast<u8>(status)}, true);
    linux_call(SYS_exit_group, status);
    __builtin_trap();
}
