// Whether a call that a signal has interrupted fails with EINTR or is made again, as signal(7) has
// it for Linux.
#include <asm/unistd.h>

#include "syscall/syscall.h"
#include "unix/signal_frame.h"

using abi::Call;

namespace {

enum class Restarts { never, with_sa_restart, always };

Restarts rule_for(u64 number, const Arguments& call) {
    const auto unless_timed = [](bool is_timed) {
        return is_timed ? Restarts::never : Restarts::with_sa_restart;
    };
    switch (number) {
    case __NR_pause:
    case __NR_rt_sigsuspend:
    case __NR_rt_sigtimedwait:
    case __NR_clock_nanosleep:
    case __NR_poll:
    case __NR_ppoll:
    case __NR_select:
    case __NR_pselect6:
    case __NR_semop:
    case __NR_semtimedop:
    case __NR_msgsnd:
    case __NR_msgrcv:
    case static_cast<u64>(Call::sleep): return Restarts::never;
    case __NR_futex: return unless_timed(call.d != 0);
    case static_cast<u64>(Call::futex_wait): return unless_timed(call.c != abi::never);
    case static_cast<u64>(Call::down):  // POSIX's, or Baton's own
        return call.e & abi::any_order ? unless_timed(call.c != abi::never) : Restarts::always;
    default:
        return number < static_cast<u64>(Call::hello) ? Restarts::with_sa_restart
                                                      : Restarts::always;
    }
}

}  // namespace

Status after_interruption(u64 number, const Arguments& call) {
    const SchedGuard guard;
    u64 flags = 0;
    if (!flags_of_next_handler(flags)) {
        // Under the call's own mask, or one that only that lets through would interrupt it for
        // ever.
        take_unhandled_signals(guard, call.thread);
        return_mask(guard, call.thread);
        return Status::restart;
    }
    const Restarts rule = rule_for(number, call);
    const bool restarts =
        rule == Restarts::always || (rule == Restarts::with_sa_restart && (flags & SA_RESTART));
    return restarts ? Status::restart : Status::interrupted;
}
