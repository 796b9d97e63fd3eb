#include "sched/scheduler.h"

#include "arch/apic.h"
#include "lib/text.h"
#include "memory/kernel_stack.h"
#include "sched/control.h"

using abi::EventType;

SpinLock sched_lock{"scheduler"};
SchedHooks sched_hooks;
RunQueue run_queue;

namespace {

Thread* idle_threads[abi::max_cpus];
Thread* just_exited;  // it can't free the stack that it stands on, so the next thread does

void load_user_state(Cpu& cpu, const Thread& thread) {
    cpu.task_state.ring_0_stack = thread.context.stack_top;
    set_fs_base(thread.context.fs_base);
    // The idle thread and the conductor keep the last process's page tables, so this is rare.
    if (cpu.page_root.load() != thread.group.space->root() && !thread.checker.is_conductor) {
        use_page_root(thread.group.space->root());
        static constexpr FloatState nothing_of_the_last_process;
        nothing_of_the_last_process.restore(true);
    }
    thread.context.floats.restore(!thread.syscall.is_batons);
}

/// The first half of a context switch, on the stack of the thread that stops running.
void leave_cpu(Thread& self) {
    if (self.state == ThreadState::exited) just_exited = &self;
    if (self.is_user()) self.context.floats.save(!self.syscall.is_batons);
}

/// The second half of a context switch, on the stack of the thread that was switched to.
void finish_switch(const SchedGuard& guard) {
    if (const Thread& self = current_thread(); self.is_user()) load_user_state(this_cpu(), self);
    if (Thread* exited = just_exited) {
        just_exited = nullptr;
        free_kernel_stack(exited->context.stack_top);
        sched_hooks.buried(guard, *exited);
    }
}

int claim_of(const Thread& running) {
    return running.is_idle() ? -1 : running.priority;
}

}  // namespace

void adopt_cpu() {
    Thread* idle = make<Thread>(kernel_group, 0);
    require(idle, "there is memory for an idle thread");
    copy_text({idle->label.name, sizeof idle->label.name}, "idle");
    idle->state = ThreadState::running;
    const SchedGuard guard;
    idle_threads[this_cpu().index] = this_cpu().thread = idle;
}

void run_idle_loop() {
    start_ticking();
    while (true) {
        turn_interrupts_off();
        preempt_if_due();
        halt_until_interrupt();
    }
}

/// Waking a halted CPU costs as much as dozens of context switches, and the waker is often about
/// to block. So a thread of ordinary priority waits for this CPU, or for an idle CPU's next tick.
void make_ready(Thread& thread) {
    thread.state = ThreadState::ready;
    if (is_withheld(thread)) return tell_conductor(thread, abi::Change::ready);
    thread.ready_since = ticks_so_far();
    run_queue.push_back(thread);
    if (thread.priority > 0) offer_cpu(thread);
}

void offer_cpu(const Thread& ready) {
    const Cpu* weakest = nullptr;
    for (const Cpu& cpu : cpus())
        if (cpu.thread &&
            claim_of(*cpu.thread) < (weakest ? claim_of(*weakest->thread) : ready.priority))
            weakest = &cpu;
    if (weakest) interrupt_cpu(*weakest, reschedule_vector);
}

void switch_away(const SchedGuard& guard) {
    Thread* next = run_queue.front();
    if (next) run_queue.remove(*next);
    switch_to(guard, next ? *next : *idle_threads[this_cpu().index]);
}

void switch_to(const SchedGuard& guard, Thread& next) {
    Cpu& cpu = this_cpu();
    Thread& self = current_thread();
    note_switch(self, next);
    next.state = ThreadState::running;
    next.cpu = cpu.index;
    start_slice(next);
    if (&next == &self) return;

    cpu.thread = &next;
    // An interrupt meant for one ready thread may have been spent on another.
    if (run_queue.best_priority() > 0) offer_cpu(*run_queue.front());
    leave_cpu(self);
    switch_stacks(&self.context.saved_rsp, next.context.saved_rsp);
    finish_switch(guard);  // much later, when another thread has switched to us
}

void yield(const SchedGuard& guard) {
    Thread& self = current_thread();
    self.end.waiters.require_may_sleep(guard);
    if (run_queue.best_priority() < self.priority) return;
    if (tracing) log_thread_event(&self, EventType::ready, nullptr);
    make_ready(self);
    switch_away(guard);
}

/// Where every thread starts, from thread_entry in arch/entry.asm.
extern "C" void thread_begin() {
    Thread& self = current_thread();
    finish_switch(SchedGuard::inherit());
    self.syscall.is_batons = false;
    if (self.is_user()) trap_hooks.before_user_mode(self.user_frame());
}
