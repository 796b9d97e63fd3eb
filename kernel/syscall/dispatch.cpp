// Where a system call arrives, from syscall_entry in arch/entry.asm.
#include "sched/scheduler.h"
#include "syscall/syscall.h"
#include "syscall/traps.h"

using abi::Call;

namespace {

constexpr Handler* handler_for(Call call) {
#define CASE(name) \
    case Call::name: return sys_##name;
    switch (call) {
        FOR_EACH_CALL(CASE)
    case Call::hold_off:  // it takes no lock
    case Call::end_of_calls: break;
    }
    return nullptr;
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
        self.syscall.is_batons = true;
        self.syscall.is_cancellable = frame.r8 & abi::cancellable;
        self.syscall.site = frame.r9;
    }
    if (is_chaotic) {
        turn_interrupts_on();
        maybe_preempt_at_random();
    }

    const Result result = self.syscall.is_batons ? baton_call(static_cast<Call>(number), call)
                                                 : linux_call(number, call);
    frame.rax = result.value;

    if (is_chaotic) maybe_preempt_at_random();
    turn_interrupts_off();
    self.syscall.is_cancellable = false;
    before_user_mode(frame);
    self.syscall.is_batons = false;
    self.syscall.site = 0;
}
