#include "process/process.h"

#include "arch/apic.h"
#include "deadlock/detector.h"
#include "memory/frames.h"
#include "memory/kernel_stack.h"
#include "objects/named_objects.h"
#include "objects/thin_semaphore.h"
#include "sched/control.h"
#include "sched/held_locks.h"
#include "sched/scheduler.h"
#include "sync/pool.h"
#include "trace/link.h"

u32 next_process_id = first_process_id;
ProcessHooks process_hooks;

namespace {

Process* processes[abi::max_processes];
u32 end_of_used;

bool has_ended(const Process& process) {
    return process.thread_count == 0 && !process.has_conductor;
}

/// Under the checker every process shares it with the conductor.
bool map_control_area(AddressSpace& space) {
    constexpr u64 start = abi::control_area;
    bool mapped = space.map({start, start + abi::control_area_size, may_read | may_write, false});
    for (u64 offset = 0; mapped && offset < abi::control_area_size; offset += page_size)
        mapped = space.borrow(start + offset, physical_address(control) + offset);
    return mapped;
}

Status set_up(const SchedGuard& guard, Process& process, const Launch& launch, Process* before) {
    process.space = make<AddressSpace>();
    if (!process.space || !process.space->root()) return Status::no_memory;
    Loaded loaded{};
    if (const Status status = load_program(*process.space, launch, loaded); status != Status::ok)
        return status;
    if (control && !map_control_area(*process.space)) return Status::no_memory;
    process.heap_start = process.heap_end = loaded.end_of_data;
    if (!process_hooks.inherits(process, before)) return Status::no_memory;
    const Thread* main = start_main_thread(guard, process, loaded.entry, loaded.stack_pointer, 0);
    return main ? Status::ok : Status::no_memory;
}

/// Tells the C library that the thread's stack and thread-local storage are free to use again.
void clear_exit_word(const Thread& thread) {
    if (u32* word = thread.group.space->translate<u32>(thread.user.exit_word, may_write)) *word = 0;
    if (Resource* futex = process_of(thread).objects.find(thread.user.exit_word, abi::Kind::futex))
        futex->waiters.wake_all();
}

bool is_last_taker(const Thread& thread) {
    if (!thread.held.may_have_unit || thread.group.is_dying) return false;
    bool found = false;
    process_of(thread).objects.for_each([&](Resource& object) {
        found |= object.kind == abi::Kind::semaphore && object.total() == 1 &&
                 static_cast<ThinSemaphore&>(object).taker().thread == thread.id;
    });
    return found;
}

/// The last thread has left its stack.
void finish(const SchedGuard& guard, Process& process) {
    strip_process(guard, process);
    all_groups.remove(process);
    dispose(process.space);
    process.space = nullptr;
    flush_events();
    if (process.id) Record{"exit"}.number("pid", process.id).number("status", process.exit_status);
    if (process.parent == 0) remove_process(process);
    if (all_groups.back() == &kernel_group) shut_down();
}

/// Its children become orphans. The first process takes those with it that Call::spawn has made.
void leave_family(const Process& process) {
    for (Process* other : all_processes()) {
        if (!other || other == &process || process.id == 0) continue;
        if (process.id == first_process_id && other->job != first_process_id)
            end_process(*other, abi::status_killed);
        if (other->parent != process.id) continue;
        other->parent = 0;
        if (other->is_finished()) remove_process(*other);
    }
}

}  // namespace

Span<Process*> all_processes() {
    return {processes, end_of_used};
}

Process* find_process(u64 id) {
    for (Process* process : all_processes())
        if (process && process->id == id && id != 0) return process;
    return nullptr;
}

Thread* add_user_thread(const SchedGuard& guard, Process& process, const TrapFrame& registers,
                        u64 fs_base) {
    Thread* thread = create_thread(guard, process);
    if (!thread) return nullptr;
    thread->user_frame() = registers;
    thread->user.stack_top = thread->label.number == 0 ? main_stack_top : registers.rsp;
    thread->context.fs_base = fs_base;
    thread->syscall.is_batons = true;  // it has no vector registers to restore yet
    thread->checker.is_controlled =
        current_thread().checker.is_controlled || current_thread().checker.is_conductor;
    if (abi::ThreadBlock* block = user_block(*thread, may_write)) block->id = thread->id;
    return thread;
}

Thread* start_main_thread(const SchedGuard& guard, Process& process, u64 rip, u64 rsp,
                          u64 fs_base) {
    const TrapFrame registers{.rip = rip,
                              .cs = user_code_segment,
                              .rflags = interrupt_flag,
                              .rsp = rsp,
                              .ss = user_data_segment};
    Thread* main = add_user_thread(guard, process, registers, fs_base);
    if (!main) return nullptr;
    log_thread_event(nullptr, abi::EventType::start, nullptr, 0, main->id);
    make_ready(*main);
    return main;
}

Status add_process(Process* parent, Process*& process) {
    u32 slot = 0;
    while (slot < abi::max_processes && processes[slot]) ++slot;
    if (slot == abi::max_processes) return Status::again;
    process = make<Process>();
    if (!process) return Status::no_memory;
    processes[slot] = process;
    end_of_used = max(end_of_used, slot + 1);
    process->slot = slot;
    process->bit = u64{1} << (slot ? (slot - 1) % 63 + 1 : 0);  // the shell's is its own
    process->end.key = process->job = process->id = next_process_id++;
    process->parent = parent ? parent->id : 0;
    return Status::ok;
}

void discard_process(Process& process) {
    process_hooks.discarded(process);
    --next_process_id;
    remove_process(process);
}

void remove_process(Process& process) {
    processes[process.slot] = nullptr;
    while (end_of_used > 0 && !processes[end_of_used - 1]) --end_of_used;
    dispose(process.space);
    dispose(&process);
}

Status spawn_process(const SchedGuard& guard, const Launch& launch, Process* parent,
                     Process*& process, Process* before) {
    constexpr u64 room_to_start = 4 << 20;  // the C library can't report a refusal before main
    if (!can_spare(parent || before ? room_to_start : 0)) return Status::no_memory;
    if (const Status status = add_process(parent, process); status != Status::ok) return status;
    process->program = launch.program;
    if (before) process->end.key = process->id = before->id;
    const Status status = set_up(guard, *process, launch, before);
    if (status != Status::ok) {
        discard_process(*process);
        return status;
    }
    all_groups.push_back(*process);
    next_process_id -= before != nullptr;
    return Status::ok;
}

Status wait_for_process(const SchedGuard& guard, Process& parent, u64 id, Deadline deadline,
                        int& exit_status) {
    while (Process* child = find_process(id)) {  // a sibling thread may collect it as we sleep
        if (child->parent != parent.id) break;
        if (child->is_finished()) {
            exit_status = child->exit_status;
            remove_process(*child);
            return Status::ok;
        }
        if (const Status status = child->end.waiters.sleep(guard, deadline); status != Status::ok)
            return status;
    }
    return Status::no_child;
}

void end_process(Process& process, int exit_status) {
    if (process.is_dying || process.is_finished()) return;
    process.exit_status = exit_status;
    for (Thread& thread : process.threads)
        if (is_withheld(thread) && thread.state == ThreadState::ready) run_queue.push_back(thread);
    process.is_dying = true;
    for (Thread& thread : process.threads) {
        if (thread.state == ThreadState::blocked) abort_wait(thread, Status::dying);
        if (thread.state == ThreadState::running && &thread != &current_thread())
            interrupt_cpu(all_cpus[thread.cpu], reschedule_vector);
    }
}

void condemn(Process& process, const char* kind) {
    if (control && !control->finding[0])
        copy_text({control->finding, sizeof control->finding}, kind);
    end_process(process, abi::status_finding);
    for (Process* other : all_processes())
        if (other && other->job == process.id) end_process(*other, abi::status_killed);
}

void strip_process(const SchedGuard& guard, Process& process) {
    for (Thread& departed : process.threads) {
        leave_pools(guard, departed, true);
        forget_thread(departed);
    }
    process.departed_count = 0;
    process.objects.clear();
    close_all_named(process);

    bool programs_remain = false;
    for (const Process* other : all_processes())
        programs_remain |=
            other && other != &process && !other->is_finished() && !other->is_bystander;
    if (programs_remain) return;
    discard_unopened();
    if (!process.has_conductor) process_hooks.programs_end();
}

void on_thread_exit(const SchedGuard& guard, Thread& thread) {
    const bool is_last = thread.is_user() && thread.group.thread_count == 0;
    if (thread.is_user()) {
        clear_exit_word(thread);
        process_hooks.thread_ends(guard, thread);
    }
    leave_pools(guard, thread, thread.group.is_dying);
    if (is_last) {
        thread.group.is_dying = true;
        for (Thread& departed : thread.group.threads) leave_pools(guard, departed, true);
        process_of(thread).end.waiters.wake_all();
        process_hooks.ends(guard, process_of(thread));
        leave_family(process_of(thread));
    }
    if (is_last || !thread.group.is_dying) detect_after_exit(guard, thread);
}

void on_thread_buried(const SchedGuard& guard, Thread& thread) {
    if (!thread.is_user()) {
        if (!holds_anything(thread)) forget_thread(thread);
        return;
    }
    Process& process = process_of(thread);
    const bool may_be_missed = holds_anything(thread) || is_last_taker(thread);
    if (may_be_missed && process.departed_count < abi::max_threads) {
        ++process.departed_count;
    } else {
        leave_pools(guard, thread, true);
        forget_thread(thread);
    }
    if (has_ended(process)) finish(guard, process);
}

size_t free_memory_in_frames() {
    return free_frame_count() + spare_stack_frames();
}

void shut_down() {
    flush_events();
    char storage[80];
    TextBuffer text{{storage, sizeof storage}};
    text.print("bye free_frames=%lu heap_objects=%lu", free_memory_in_frames(),
               heap_object_count());
    send_last_record(text.text());
}
