#include "unix/signal_frame.h"

#include <asm/sigcontext.h>
#include <asm/ucontext.h>

#include "report/report.h"
#include "unix/books.h"

u64 handler_entry;

namespace {

struct SignalFrame {
    u64 return_address;
    ucontext context;
    siginfo_t info;
};

/// Those that a program can change: the arithmetic flags, and the direction.
constexpr u64 users_flags = 0xcd5;

/// Calls `move(in_frame, in_context)` for each register.
template <typename Move>
void for_each_register(TrapFrame& at, sigcontext& saved, Move move) {
    // clang-format off
    move(at.rax, saved.rax); move(at.rbx, saved.rbx); move(at.rcx, saved.rcx); move(at.rdx, saved.rdx);
    move(at.rsi, saved.rsi); move(at.rdi, saved.rdi); move(at.rbp, saved.rbp); move(at.rsp, saved.rsp);
    move(at.r8, saved.r8);   move(at.r9, saved.r9);   move(at.r10, saved.r10); move(at.r11, saved.r11);
    move(at.r12, saved.r12); move(at.r13, saved.r13); move(at.r14, saved.r14); move(at.r15, saved.r15);
    move(at.rip, saved.rip); move(at.rflags, saved.eflags);
    // clang-format on
}

/// Returns false if the stack has no room.
bool enter_handler(const SchedGuard& guard, TrapFrame& frame, const SentSignal& sent) {
    constexpr u64 red_zone = 128;  // the ABI lets a function use this much below rsp
    Thread& self = current_thread();
    Process& process = process_of(self);
    abi::ThreadSignals& own = self.user.signals;
    const SignalAction action = process.posix.actions[sent.signal];
    const bool was_on_stack = is_on_signal_stack(self);
    const bool switches = (action.flags & SA_ONSTACK) && own.stack_size && !was_on_stack;
    const u64 top = switches ? own.stack + own.stack_size : frame.rsp - red_zone;
    const u64 floats_at = (top - sizeof(FloatState)) & ~u64{63};
    const u64 at = ((floats_at - sizeof(SignalFrame)) & ~u64{15}) - sizeof(u64);  // as after a call

    SignalFrame saved{action.restorer, {}, describe_signal(sent)};
    for_each_register(frame, saved.context.uc_mcontext, [](u64 from, auto& to) { to = from; });
    saved.context.uc_mcontext.fpstate = reinterpret_cast<_fpstate*>(floats_at);
    saved.context.uc_sigmask = own.is_mask_borrowed ? own.blocked_before : own.blocked;
    saved.context.uc_stack = {reinterpret_cast<void*>(own.stack),
                              own.stack_size ? was_on_stack * SS_ONSTACK : SS_DISABLE,
                              own.stack_size};
    FloatState floats;
    floats.save(true);
    FloatState{}.restore(false);
    const u64 entry = self.checker.is_controlled && handler_entry ? handler_entry : action.handler;
    if (entry >= user_end || !process.space->write(floats_at, &floats, sizeof floats) ||
        !process.space->write(at, &saved, sizeof saved))
        return false;

    frame.rip = entry;
    frame.rsp = at;
    frame.rdi = sent.signal;
    frame.rsi = at + offsetof(SignalFrame, info);
    frame.rdx = at + offsetof(SignalFrame, context);
    frame.r8 = action.handler;
    frame.rax = 0;
    frame.r11 = frame.rflags = interrupt_flag;
    own.is_mask_borrowed = false;
    own.blocked_before = 0;
    own.blocked |= action.mask | (action.flags & SA_NODEFER ? 0 : bit_of(sent.signal));
    process.posix.last_handled = sent.signal;
    log_thread_event(&self, abi::EventType::handler, nullptr, sent.signal);
    if (action.flags & SA_RESETHAND)
        set_action(guard, process, sent.signal,
                   {SignalAction::by_default, action.flags, action.restorer, action.mask});
    return true;
}

void sleep_while_stopped(const SchedGuard& guard, Thread& self) {
    abi::ThreadSignals& own = self.user.signals;
    own.is_suspended = true;
    own.is_due = false;
    while (process_of(self).posix.is_stopped && sleep_until(guard, abi::never) == Status::ok)
        continue;
    own.is_suspended = false;
}

}  // namespace

void deliver_signals(const SchedGuard& guard, TrapFrame& frame) {
    Thread& self = current_thread();
    Process& process = process_of(self);
    while (self.user.signals.is_due && !process.is_dying && !self.cancel.must_divert) {
        if (process.posix.is_stopped) {
            sleep_while_stopped(guard, self);
        } else if (const u32 signal = next_signal(self, ~self.user.signals.blocked)) {
            const SentSignal sent = take_signal(guard, self, signal);
            if (!(process.posix.handled & bit_of(signal)))
                act_by_default(guard, process, signal);
            else if (!enter_handler(guard, frame, sent))
                report_and_end({"crash", "stack-overflow", 0, frame.rsp, SIGSEGV});
        }
        route_signals(guard, process);
    }
    return_mask(guard, self);
}

bool deliver_fault(const SchedGuard& guard, TrapFrame& frame, const SentSignal& fault) {
    const Thread& self = current_thread();
    const u64 takes = process_of(self).posix.handled & ~self.user.signals.blocked;
    if (!(takes & bit_of(fault.signal)) || self.checker.is_conductor ||
        !enter_handler(guard, frame, fault))
        return false;
    route_signals(guard, process_of(self));
    return true;
}

void return_from_handler(const SchedGuard& guard, TrapFrame& frame) {
    Thread& self = current_thread();
    ucontext context;
    FloatState floats;
    const sigcontext& saved = context.uc_mcontext;
    if (!self.group.space->read(&context, frame.rsp, sizeof context) || saved.rip >= user_end ||
        saved.rsp >= user_end ||
        !self.group.space->read(&floats, reinterpret_cast<u64>(saved.fpstate), sizeof floats))
        return report_and_end({"crash", "protection", 0, 0, SIGSEGV});

    for_each_register(frame, context.uc_mcontext, [](u64& to, u64 from) { to = from; });
    frame.rflags = (frame.rflags & users_flags) | interrupt_flag;
    frame.vector = reschedule_vector;
    floats.make_safe();
    floats.restore(true);
    set_mask(guard, self, context.uc_sigmask);
}

bool flags_of_next_handler(u64& flags) {
    const Thread& self = current_thread();
    const UnixState& state = process_of(self).posix;
    const u32 signal = next_signal(self, state.handled & ~self.user.signals.blocked);
    flags = state.actions[signal].flags;
    return signal != 0;
}

bool is_on_signal_stack(const Thread& thread) {
    return thread.user_frame().rsp - thread.user.signals.stack - 1 < thread.user.signals.stack_size;
}
