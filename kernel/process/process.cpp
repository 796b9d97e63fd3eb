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

namespace {

Process* processes[abi::max_processes];

void remove(Process& process) {
    processes[__builtin_ctzll(process.bit)] = nullptr;
    dispose(process.space);
    dispose(&process);
}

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

Status set_up(const SchedGuard& guard, Process& process, const Launch& launch) {
    process.space = make<AddressSpace>();
    if (!process.space || !process.space->root()) return Status::no_memory;
    Loaded loaded{};
    if (const Status status = load_program(*process.space, launch, loaded); status != Status::ok)
        return status;
    if (control && !map_control_area(*process.space)) return Status::no_memory;
    process.heap_start = process.heap_end = loaded.end_of_data;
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
    Record{"exit"}.number("pid", process.id).number("status", process.exit_status);
    if (process.parent == 0) remove(process);

    // The first process takes the others with it, and the last one turns the machine off.
    if (find_process(first_process_id)) return;
    bool any_left = false;
    for (Process* other : processes) {
        if (other) end_process(*other, abi::status_killed);
        any_left |= other != nullptr;
    }
    if (!any_left) shut_down();
}

}  // namespace

Span<Process*> all_processes() {
    return {processes, abi::max_processes};
}

Process* find_process(u64 id) {
    for (Process* process : processes)
        if (process && process->id == id) return process;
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

Status spawn_process(const SchedGuard& guard, const Launch& launch, Process* parent, u32& id) {
    u32 slot = 0;
    while (slot < abi::max_processes && processes[slot]) ++slot;
    if (slot == abi::max_processes) return Status::again;
    constexpr u64 room_to_start = 4 << 20;  // the C library can't report a refusal before main
    Process* process = can_spare(parent ? room_to_start : 0) ? make<Process>() : nullptr;
    if (!process) return Status::no_memory;
    processes[slot] = process;
    process->bit = u64{1} << slot;
    process->end.key = process->id = id = next_process_id++;
    process->parent = parent ? parent->id : 0;

    const Status status = set_up(guard, *process, launch);
    if (status == Status::ok)
        all_groups.push_back(*process);
    else
        remove(*process);
    return status;
}

Status wait_for_process(const SchedGuard& guard, Process& parent, u64 id, Deadline deadline,
                        int& exit_status) {
    while (Process* child = find_process(id)) {  // a sibling thread may collect it as we sleep
        if (child->parent != parent.id) break;
        if (child->is_finished()) {
            exit_status = child->exit_status;
            remove(*child);
            return Status::ok;
        }
        if (const Status status = child->end.waiters.sleep(guard, deadline); status != Status::ok)
            return status;
    }
    return Status::no_child;
}

void end_process(Process& process, int exit_status) {
    if (process.is_dying) return;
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
    for (Process* other : processes) {
        if (!other || other == &process) continue;
        programs_remain |= !other->is_finished() && !other->is_bystander;
        if (other->parent != process.id) continue;
        other->parent = 0;
        if (other->is_finished()) remove(*other);
    }
    if (!programs_remain) discard_unopened();
}

void on_thread_exit(const SchedGuard& guard, Thread& thread) {
    const bool is_last = thread.is_user() && thread.group.thread_count == 0;
    if (thread.is_user()) clear_exit_word(thread);
    leave_pools(guard, thread, thread.group.is_dying);
    if (is_last) {
        thread.group.is_dying = true;
        for (Thread& departed : thread.group.threads) leave_pools(guard, departed, true);
        process_of(thread).end.waiters.wake_all();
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
