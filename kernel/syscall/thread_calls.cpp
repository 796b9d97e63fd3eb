#include "arch/apic.h"
#include "memory/frames.h"
#include "sched/held_locks.h"
#include "sched/scheduler.h"
#include "sync/banker.h"
#include "syscall/syscall.h"
#include "unix/children.h"
#include "unix/reach.h"

void introduce_thread(Thread& child, const Thread& parent) {
    const abi::ThreadBlock* told = user_block(parent, may_read);
    child.label.start_function = told && child.label.number > 0 ? told->child_start : 0;
    child.label.born = parent.syscall.site;
    child.priority = child.priorities.base =
        parent.checker.is_controlled ? 0 : parent.priorities.asked;
    child.priorities.asked = parent.priorities.asked;
    child.priorities.policy = parent.priorities.policy;
    child.user.signals.blocked = parent.user.signals.blocked;
    if (abi::ThreadBlock* own = user_block(child, may_write)) {
        own->number = child.label.number;
        own->start_function = child.label.start_function;
        own->born = child.label.born;
        if (told) __builtin_memmove(own->name, told->name, sizeof own->name);
    }
    if (!tracing) return;
    append_event({.object = child.label.start_function,
                  .thread = parent.id,
                  .other = child.id,
                  .site = child.label.born,
                  .value = child.label.number,
                  .type = abi::EventType::start,
                  .process = child.group.id});
    log_thread_event(&child, abi::EventType::priority, nullptr, child.priority);
}

Thread* find_living(const Arguments& call, u64 id) {
    Thread* thread = find_thread(id ? id : call.thread.id, &call.process);
    const bool lives =
        thread && thread->state != ThreadState::exited && !thread->checker.is_conductor;
    return lives ? thread : nullptr;
}

Result sys_hello(const SchedGuard&, const Arguments& call) {
    if (call.b >= user_end) return Status::invalid;
    call.process.block_offset = static_cast<i64>(call.a);
    call.process.divert_to = call.b;
    if (abi::ThreadBlock* block = user_block(call.thread, may_write)) block->id = call.thread.id;
    if ((call.c & (abi::forks | abi::sends_signals)) && next_process_id == first_process_id + 1)
        pid_offset = pid_offset_of_families;
    signals_may_be_sent |= call.c & abi::sends_signals;
    u64 features = call.process.is_in_family ? u64{abi::shares_console} : 0;
    if (tracing || banker_is_on) features |= abi::locks_in_kernel;
    if (banker_is_on) features |= abi::avoids_deadlock;
    if (call.process.id == first_process_id) features |= abi::is_first_process;
    return features;
}

/// Linux's `clone`, in the one form that pthread_create uses.
Result sys_clone(const SchedGuard& guard, const Arguments& call) {
    const u64 stack = call.b, id_address = call.c, exit_word = call.d, fs_base = call.e;
    if (const auto* told = user_block(call.thread, may_read))
        call.thread.syscall.site = told->child_site;
    if (fs_base >= user_end) return Status::invalid;
    if (call.process.is_dying || call.thread.checker.is_conductor) return Status::again;
    if (call.process.thread_count == abi::max_threads)
        return reached(Limit::threads, Status::again);

    if (next_thread_id == pid_of(call.process.id) && pid_offset) ++next_thread_id;  // main's tid
    TrapFrame registers = call.thread.user_frame();
    registers.rax = 0;
    registers.rsp = stack;
    Thread* child =
        can_spare(0) ? add_user_thread(guard, call.process, registers, fs_base) : nullptr;
    if (!child) return reached(Limit::memory, Status::again);
    child->user.exit_word = exit_word;
    child->context.floats.save(false);  // it inherits our rounding modes
    if (u32* id = call.space().translate<u32>(id_address, may_write)) *id = child->id;
    introduce_thread(*child, call.thread);
    make_ready(*child);
    return u64{child->id};
}

Result sys_exit(const SchedGuard& guard, const Arguments& call) {
    if (call.thread.checker.is_conductor) shut_down();
    exit_thread(guard);
}

Result sys_join(const SchedGuard& guard, const Arguments& call) {
    Thread* other = find_living(call, call.a);
    return other ? other->end.join(guard, call.c) : Status::ok;
}

Result sys_interrupt(const SchedGuard& guard, const Arguments& call) {
    Thread* target = find_living(call, call.a);
    if (!target) return Status::no_such_thread;
    target->cancel.is_requested = true;
    target->cancel.must_divert |= call.b != 0;
    if (target->state == ThreadState::blocked &&
        (target->syscall.is_cancellable || target->cancel.must_divert))
        withdraw_waiter(guard, *target, Status::cancelled);
    else if (target->state == ThreadState::running && target->cancel.must_divert)
        interrupt_cpu(all_cpus[target->cpu], reschedule_vector);
    return Status::ok;
}

Result sys_sleep(const SchedGuard& guard, const Arguments& call) {
    const Status status = sleep_until(guard, call.c);
    return status == Status::timed_out ? Status::ok : status;
}

Result sys_yield(const SchedGuard& guard, const Arguments& call) {
    if (!call.thread.checker.is_controlled) yield(guard);
    return Status::ok;
}

Result sys_set_name(const SchedGuard&, const Arguments& call) {
    char name[abi::max_thread_name];
    Thread* target = find_living(call, call.a);
    if (!target) return Status::no_such_thread;
    if (const Status status = call.get_text(call.b, {name, sizeof name}); status != Status::ok)
        return status;
    copy_text({target->label.name, sizeof target->label.name}, name);
    if (tracing || target->checker.is_controlled)
        Record{"name"}.number("thread", target->id).text("name", name);
    return Status::ok;
}

Result sys_hold_off(const Arguments& call) {
    const InterruptGuard interrupts;
    call.thread.holds_off_preemption = call.a != 0;
    if (call.a == 0) preempt_if_due();
    return Status::ok;
}
