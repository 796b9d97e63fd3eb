#include "unix/unix.h"

#include "arch/boot_info.h"
#include "deadlock/census.h"
#include "input/input.h"
#include "unix/children.h"
#include "unix/control_c.h"
#include "unix/descriptors.h"
#include "unix/names.h"
#include "unix/posix_queue.h"
#include "unix/reach.h"
#include "unix/segments.h"
#include "unix/semaphore_set.h"
#include "unix/shared_memory.h"
#include "unix/signals.h"
#include "unix/timers.h"

namespace {

void (*schedulers_tick)();

void on_tick() {
    schedulers_tick();
    ring_timers();
    continue_control_c();
}

bool inherit(Process& process, Process* parent) {
    UnixState& state = process.posix;
    if (parent)
        static_cast<Heritage&>(state) = parent->posix;
    else
        state.process_group = process.id;
    process.is_in_family |= boot_info.plan.size > 0;
    if (process.space->shares()) recount_mappings(process);
    constexpr size_t usual_signals = 4;  // an alarm or a child's end can't be refused for memory
    return state.sent.reserve(usual_signals) &&
           (!parent || state.folder.copy_from(parent->posix.folder)) &&
           inherit_descriptors(process, parent);
}

void let_go_of_all(Process& process) {
    close_descriptors(process);
    if (process.space) unmap_shared_memory(process);
}

void on_thread_end(const SchedGuard& guard, Thread& thread) {
    abandon_shared_locks(guard, thread);
    drop_signals(guard, thread);
}

void on_process_end(const SchedGuard& guard, Process& process) {
    for (u32 kind = 0; kind < end_of_timers; ++kind)
        if (process.posix.timers[kind].due) set_timer(process, kind, {});
    for (PosixTimer& timer : process.posix.posix_timers) set_timer(process, timer, {}, false);
    for (Process* child : all_processes())
        if (child && child->parent == process.id && process.id)
            send_signal(guard, *child, {child->posix.signal_as_orphan, SI_USER, process.id});
    let_go_of_all(process);
    for (SemaphoreSet* set : semaphore_sets.all())
        if (set) set->undo(process.id);
    tell_parent_of_end(guard, process);
}

void on_last_program_end() {
    if (boot_info.has_host) send_written_files();
    forget_unix_objects();
    forget_host_files();
}

template <typename T>
void remove_all(IpcTable<T>& table, void (*remove)(T&)) {
    for (T* object : table.all())
        if (object) remove(*object);
    table.start_over();
}

}  // namespace

void connect_unix() {
    process_hooks = {inherit, on_thread_end, on_process_end, let_go_of_all, on_last_program_end};
    signallers_of = groups_that_reach;
    on_control_c = begin_control_c;
    schedulers_tick = trap_hooks.interrupt[timer_vector];
    trap_hooks.interrupt[timer_vector] = on_tick;
}

void forget_unix_objects() {
    forget_names();
    forget_posix_queues();
    remove_all(semaphore_sets, remove_set);
    remove_all(message_queues, remove_message_queue);
    remove_all(segments, remove_segment);
    for (Pages* pages : Pages::published())
        if (pages) disown(*pages);
}

bool start_unix_over(Process& process, const Heritage& heritage) {
    close_descriptors(process);
    forget_unix_objects();
    process.posix.~UnixState();
    new (&process.posix) UnixState{heritage};
    return inherit_descriptors(process, nullptr);
}

u64 hash_unix_objects() {
    u64 hash = hash_of(hash_names(), hash_posix_queues(), hash_shared_memory(),
                       semaphore_sets.hash(), message_queues.hash(), segments.hash());
    for (OpenFile& file : all_open_files) hash += file.hash();
    return hash;
}

/// Left out is which process used an object last, and when. Only IPC_STAT and GETPID tell that.
u64 hash_unix_state(const Process& process) {
    const UnixState& state = process.posix;
    u64 hash =
        hash_of(hash_descriptors(process), hash_bytes(state.folder.begin(), state.folder.size()),
                state.process_group, state.session, state.umask, state.ignored, state.is_stopped,
                state.news, state.timers[real_timer].due, state.timers[real_timer].interval);
    for (u64 rest = state.handled | bit_of(SIGCHLD); rest; rest &= rest - 1) {
        const u32 signal = __builtin_ctzll(rest) + 1;
        const SignalAction& action = state.actions[signal];
        hash = hash_of(hash, signal, action.handler, action.flags, action.mask);
    }
    for (const SentSignal& sent : state.sent)
        hash = hash_of(hash, sent.signal, sent.code, sent.sender, sent.thread, sent.value,
                       sent.is_for_group);
    return hash;
}
