// Where a system call arrives, from syscall_entry in arch/entry.asm.
#include "abi/unix.h"
#include "sched/control.h"
#include "sched/scheduler.h"
#include "syscall/reflection.h"
#include "syscall/traps.h"

using abi::Call;

namespace {

constexpr Handler* handler_for(Call call) {
#define CASE(name) \
    case Call::name: return sys_##name;
    switch (call) {
        FOR_EACH_CALL(CASE)
    case Call::hold_off:  // these take their own locks
    case Call::linux_call:
    case Call::end_of_calls: break;
    }
    return nullptr;
}

bool is_baton_call(u64 number) {
    return number >= static_cast<u64>(Call::hello) && number < static_cast<u64>(Call::end_of_calls);
}

/// The runtime makes it again if it must.
Result sys_linux_call(const Arguments& outer) {
    abi::LinuxCall inner;
    if (!outer.space().read(&inner, outer.a, sizeof inner)) return Status::bad_address;
    if (inner.number == __NR_rt_sigreturn) return Status::invalid;
    const auto& [a, b, c, d, e, f] = inner.arguments;
    const Arguments call{
        a, b, c, d, e, outer.thread, outer.process, f, (outer.e & abi::timed) != 0, outer.c};
    if (control) control->topic = {};
    const Result result = linux_call(inner.number, call);
    return result.is(Status::interrupted) ? after_interruption(inner.number, call) : result;
}

Result baton_call(Call number, const Arguments& call) {
    Handler* handler = handler_for(number);
    if (!handler) return number == Call::hold_off ? sys_hold_off(call) : sys_linux_call(call);
    const Result result = handler(SchedGuard{}, call);
    return result.is(Status::interrupted) ? after_interruption(static_cast<u64>(number), call)
                                          : result;
}

/// For the calls that the C library makes by itself.
Result plain_linux_call(u64 number, const Arguments& call) {
    Result result = Status::ok;
    if (!call.thread.checker.is_controlled) {
        result = linux_call(number, call);
    } else {
        if (reflect(number, call, result)) return result;
        const abi::Topic of_last_point = control->topic;
        result = linux_call(number, call);
        control->topic = of_last_point;
    }
    if (number == __NR_rt_sigreturn) return result;
    if (result.is(Status::timed_out)) return static_cast<u64>(abi::result_of_timeout(number));
    if (!result.is(Status::interrupted) || after_interruption(number, call) != Status::restart)
        return result;
    constexpr u64 size_of_syscall = 2;
    call.thread.user_frame().rip -= size_of_syscall;
    return number;
}

}  // namespace

/// Most calls are short, and leave interrupts off to save the cost of turning them on. Nothing
/// depends on that, which `chaos` shows by turning them on.
extern "C" void handle_syscall(TrapFrame& frame) {
    Thread& self = current_thread();
    const u64 number = frame.rax;
    const Arguments call{frame.rdi, frame.rsi, frame.rdx,        frame.r10,
                         frame.r8,  self,      process_of(self), frame.r9};
    if (is_baton_call(number)) {
        self.syscall.is_batons = true;
        self.syscall.is_cancellable = frame.r8 & abi::cancellable;
        self.syscall.site = frame.r9;
    }
    if (is_chaotic) {
        turn_interrupts_on();
        maybe_preempt_at_random();
    }

    const Result result = self.syscall.is_batons ? baton_call(static_cast<Call>(number), call)
                                                 : plain_linux_call(number, call);
    frame.rax = result.value;

    if (is_chaotic) maybe_preempt_at_random();
    turn_interrupts_off();
    self.syscall.is_cancellable = false;
    if (self.user.signals.is_due) signal_under_checker(frame, number);
    before_user_mode(frame);
    self.syscall.is_batons = false;
    self.syscall.site = 0;
    if (frame.vector != syscall_vector) [[unlikely]]
        resume_from(frame);
}
