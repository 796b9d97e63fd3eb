// Where a system call arrives, from syscall_entry in arch/entry.asm.
#include "sched/scheduler.h"
#include "syscall/syscall.h"

using abi::Call;

namespace {

constexpr Handler* handler_for(Call call) {
    switch (call) {
    case Call::hello: return sys_hello;
    case Call::create: return sys_create;
    case Call::destroy: return sys_destroy;
    case Call::open: return sys_open;
    case Call::close: return sys_close;
    case Call::unlink: return sys_unlink;
    case Call::lock: return sys_lock;
    case Call::unlock: return sys_unlock;
    case Call::spin: return sys_spin;
    case Call::down: return sys_down;
    case Call::up: return sys_up;
    case Call::value: return sys_value;
    case Call::condition_wait: return sys_condition_wait;
    case Call::signal: return sys_signal;
    case Call::broadcast: return sys_broadcast;
    case Call::barrier_wait: return sys_barrier_wait;
    case Call::futex_wait: return sys_futex_wait;
    case Call::futex_wake: return sys_futex_wake;
    case Call::send: return sys_send;
    case Call::receive: return sys_receive;
    case Call::pool_request: return sys_pool_request;
    case Call::pool_release: return sys_pool_release;
    case Call::pool_claim: return sys_pool_claim;
    case Call::pool_held: return sys_pool_held;
    case Call::checkpoint: return sys_checkpoint;
    case Call::join: return sys_join;
    case Call::interrupt: return sys_interrupt;
    case Call::sleep: return sys_sleep;
    case Call::read_input: return sys_read_input;
    case Call::yield: return sys_yield;
    case Call::set_priority: return sys_set_priority;
    case Call::set_name: return sys_set_name;
    case Call::spawn: return sys_spawn;
    case Call::wait: return sys_wait;
    case Call::kill: return sys_kill;
    case Call::complain: return sys_complain;
    case Call::record: return sys_record;
    case Call::survey: return sys_survey;
    case Call::read_records: return sys_read_records;
    case Call::statistic: return sys_statistic;
    case Call::power_off: return sys_power_off;
    case Call::control_begin: return sys_control_begin;
    case Call::control_restart: return sys_control_restart;
    case Call::control_step: return sys_control_step;
    case Call::control_park: return sys_control_park;
    case Call::control_nudge: return sys_control_nudge;
    case Call::control_finish: return sys_control_finish;
    default: return nullptr;
    }
}

bool is_baton_call(u64 number) {
    return number >= static_cast<u64>(Call::hello) && number < static_cast<u64>(Call::end_of_calls);
}

Result baton_call(Call number, const Arguments& call) {
    Handler* handler = handler_for(number);
    return handler ? handler(SchedGuard{}, call) : sys_hold_off(call);
}

}  // namespace

Status Arguments::get_text(u64 address, Span<char> into) const {
    for (char& letter : into) {
        if (!space().read(&letter, address++, 1)) return Status::bad_address;
        if (letter == 0) return Status::ok;
    }
    return Status::name_too_long;
}

/// Most calls are short, and leave interrupts off to save the cost of turning them on. Nothing
/// depends on that, which `chaos` shows by turning them on.
extern "C" void handle_syscall(TrapFrame& frame) {
    Thread& self = current_thread();
    const u64 number = frame.rax;
    const Arguments call{frame.rdi, frame.rsi, frame.rdx,       frame.r10,
                         frame.r8,  self,      process_of(self)};
    if (is_baton_call(number)) {
        self.in_baton_call = true;
        self.is_cancellable = frame.r8 & abi::cancellable;
        self.site = frame.r9;
    }
    if (is_chaotic) {
        turn_interrupts_on();
        maybe_preempt_at_random();
    }

    const Result result =
        self.in_baton_call ? baton_call(static_cast<Call>(number), call) : linux_call(number, call);
    frame.rax = result.value;

    if (is_chaotic) maybe_preempt_at_random();
    turn_interrupts_off();
    self.is_cancellable = false;
    before_user_mode(frame);
    self.in_baton_call = false;
    self.site = 0;
}
