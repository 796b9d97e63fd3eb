// Linux's calls for signals, and for the timers that send them.
#include "arch/clock.h"
#include "syscall/unix_calls.h"
#include "unix/books.h"
#include "unix/children.h"
#include "unix/reach.h"
#include "unix/signal_frame.h"
#include "unix/timers.h"

namespace {

constexpr u32 last_signal = Heritage::last_signal;

/// Process 1 and the shell that we seem to come from exist, and are another user's.
Status no_target(i32 pid) {
    return pid_offset && (pid == 1 || pid == static_cast<i32>(pid_offset)) ? Status::not_permitted
                                                                           : Status::no_such_thread;
}

/// On the ISO a program can reach neither the shell nor the other programs. A process that exec has
/// replaced has no id, and is nobody's parent.
bool can_reach(const Arguments& call, const Process* target) {
    return target && target->id && call.process.id &&
           (target->job == call.process.job || target->parent == call.process.id);
}

Status send(const SchedGuard& guard, const Arguments& call, Process& target, SentSignal sent) {
    signals_may_be_sent |= &target != &call.process && !control;
    sent.sender = call.process.id;
    topic() = {.other = sent.is_for_group ? 0 : target.id,
               .detail = sent.signal,
               .only_looks = sent.signal == 0};
    return send_signal(guard, target, sent);
}

/// To that thread of the process, or with 0 to any.
Status send_to_one(const SchedGuard& guard, const Arguments& call, i32 pid, i32 thread,
                   SentSignal sent) {
    if (sent.signal > last_signal) return Status::invalid;
    Process* target = process_with_pid(pid);
    if (!can_reach(call, target)) return no_target(pid);
    if (thread) {
        const Thread* found = thread_with_tid(*target, thread);
        if (!found) return Status::no_such_thread;
        sent.thread = found->id;
    }
    return send(guard, call, *target, sent);
}

Status queue(const SchedGuard& guard, const Arguments& call, i32 thread, u32 signal, u64 info_at) {
    siginfo_t info;
    if (!call.space().read(&info, info_at, sizeof info)) return Status::bad_address;
    return send_to_one(guard, call, static_cast<i32>(call.a), thread,
                       {signal, info.si_code, 0, 0, reinterpret_cast<u64>(info.si_ptr)});
}

/// An itimerval: the interval, and then the time left, each in seconds and microseconds.
struct TimerSetting {
    u64 interval[2], due[2];
};

Status put_timer(const Arguments& call, u64 address, IntervalTimer timer) {
    return call.put(address,
                    TimerSetting{{timer.interval / second, timer.interval % second / microsecond},
                                 {timer.due / second, timer.due % second / microsecond}});
}

bool to_nanoseconds(const u64 (&time)[2], u64& nanoseconds) {
    constexpr u64 decades = u64{1} << 30;
    nanoseconds = min(time[0], decades) * second + time[1] * microsecond;
    return static_cast<i64>(time[0]) >= 0 && time[1] < second / microsecond;
}

}  // namespace

Result linux_rt_sigaction(const SchedGuard& guard, const Arguments& call) {
    const u32 signal = call.a;
    if (signal == 0 || signal > last_signal || (call.b && (bit_of(signal) & unstoppable)))
        return Status::invalid;
    const SignalAction before = call.process.posix.actions[signal];
    if (SignalAction action{}; call.b) {
        if (!call.space().read(&action, call.b, sizeof action)) return Status::bad_address;
        // The C library keeps the first two real-time signals for its threads.
        const bool is_programs = signal != SIGRTMIN && signal != SIGRTMIN + 1;
        if (control && action.handler > SignalAction::ignore && is_programs)
            control->handles_signals = 1;
        set_action(guard, call.process, signal, action);
    }
    return call.put(call.c, before);
}

Result linux_rt_sigprocmask(const SchedGuard& guard, const Arguments& call) {
    const u32 how = call.a;
    const u64 before = call.thread.user.signals.blocked;
    if (u64 set = 0; call.b) {
        if (how > SIG_SETMASK) return Status::invalid;
        if (!call.space().read(&set, call.b, sizeof set)) return Status::bad_address;
        set_mask(guard, call.thread,
                 how == SIG_BLOCK     ? before | set
                 : how == SIG_UNBLOCK ? before & ~set
                                      : set);
    }
    return call.put(call.c, before);
}

Result linux_rt_sigpending(const SchedGuard&, const Arguments& call) {
    const abi::ThreadSignals& own = call.thread.user.signals;
    topic().only_looks = true;
    return call.a ? call.put(call.a, (own.pending | call.process.posix.pending) & own.blocked)
                  : Status::bad_address;
}

Result linux_rt_sigsuspend(const SchedGuard& guard, const Arguments& call) {
    u64 mask = 0;
    if (!call.space().read(&mask, call.a, sizeof mask)) return Status::bad_address;
    borrow_mask(guard, call.thread, mask);
    const Status status = sleep_until(guard, abi::never);
    if (status != Status::interrupted) return_mask(guard, call.thread);
    return status;
}

Result linux_rt_sigtimedwait(const SchedGuard& guard, const Arguments& call) {
    u64 awaited = 0;
    Deadline deadline = abi::never;
    SentSignal taken{};
    if (!call.space().read(&awaited, call.a, sizeof awaited)) return Status::bad_address;
    Status status = call.get_duration(call.c, deadline);
    if (status == Status::ok) status = await_signal(guard, awaited, deadline, taken);
    if (status == Status::ok) status = call.put(call.b, describe_signal(taken));
    return status == Status::ok ? Result{taken.signal} : status;
}

Result linux_rt_sigreturn(const SchedGuard& guard, const Arguments& call) {
    return_from_handler(guard, call.thread.user_frame());
    return call.thread.user_frame().rax;
}

Result linux_sigaltstack(const SchedGuard&, const Arguments& call) {
    abi::ThreadSignals& own = call.thread.user.signals;
    const bool is_on_it = is_on_signal_stack(call.thread);
    const stack_t before{reinterpret_cast<void*>(own.stack),
                         own.stack_size ? is_on_it * SS_ONSTACK : SS_DISABLE, own.stack_size};
    if (stack_t wanted{}; call.a) {
        if (!call.space().read(&wanted, call.a, sizeof wanted)) return Status::bad_address;
        if (is_on_it) return Status::not_permitted;
        if (wanted.ss_flags < 0 || wanted.ss_flags > SS_DISABLE) return Status::invalid;
        if (wanted.ss_flags == SS_DISABLE)
            wanted = {};
        else if (wanted.ss_size < MINSIGSTKSZ)
            return Status::no_memory;
        own.stack = reinterpret_cast<u64>(wanted.ss_sp);
        own.stack_size = wanted.ss_size;
    }
    return call.put(call.b, before);
}

Result linux_pause(const SchedGuard& guard, const Arguments&) {
    return sleep_until(guard, abi::never);
}

Result linux_kill(const SchedGuard& guard, const Arguments& call) {
    const i32 pid = static_cast<i32>(call.a);
    const u32 signal = call.b;
    if (pid > 0 || signal > last_signal) return send_to_one(guard, call, pid, 0, {signal, SI_USER});
    Status status = Status::no_such_thread;
    for (Process* target : all_processes())
        if (can_reach(call, target) && is_meant(*target, pid, call.process) &&
            (pid != -1 || target != &call.process))
            status = send(guard, call, *target,
                          {.signal = signal, .is_for_group = call.process.is_in_family});
    return status;
}

Result linux_tkill(const SchedGuard& guard, const Arguments& call) {
    if (static_cast<i32>(call.a) <= 0) return Status::invalid;
    return send_to_one(guard, call, static_cast<i32>(pid_of(call.process.id)),
                       static_cast<i32>(call.a), {static_cast<u32>(call.b), SI_TKILL});
}

Result linux_tgkill(const SchedGuard& guard, const Arguments& call) {
    if (static_cast<i32>(call.a) <= 0 || static_cast<i32>(call.b) <= 0) return Status::invalid;
    return send_to_one(guard, call, static_cast<i32>(call.a), static_cast<i32>(call.b),
                       {static_cast<u32>(call.c), SI_TKILL});
}

Result linux_rt_sigqueueinfo(const SchedGuard& guard, const Arguments& call) {
    return queue(guard, call, 0, call.b, call.c);
}

Result linux_rt_tgsigqueueinfo(const SchedGuard& guard, const Arguments& call) {
    return static_cast<i32>(call.b) > 0
               ? queue(guard, call, static_cast<i32>(call.b), call.c, call.d)
               : Status::invalid;
}

Result linux_alarm(const SchedGuard&, const Arguments& call) {
    const u64 left = time_left(call.process, real_timer).due;
    topic().detail = static_cast<u32>(call.a);
    set_timer(call.process, real_timer, {static_cast<u32>(call.a) * second, 0});
    return left ? max<u64>((left + second / 2) / second, 1) : 0;
}

Result linux_setitimer(const SchedGuard& guard, const Arguments& call) {
    const u32 kind = call.a;
    TimerSetting given{};
    IntervalTimer wanted;
    if (kind >= end_of_timers) return Status::invalid;
    if (call.b && !call.space().read(&given, call.b, sizeof given)) return Status::bad_address;
    if (!to_nanoseconds(given.due, wanted.due) || !to_nanoseconds(given.interval, wanted.interval))
        return Status::invalid;
    if (control && kind != real_timer) return lacks(guard, __NR_setitimer);
    const IntervalTimer before = time_left(call.process, kind);
    topic().detail = wanted.due != 0;
    set_timer(call.process, kind, wanted);
    return put_timer(call, call.c, before);
}

Result linux_getitimer(const SchedGuard&, const Arguments& call) {
    topic().only_looks = true;
    if (static_cast<u32>(call.a) >= end_of_timers) return Status::invalid;
    return call.b ? put_timer(call, call.b, time_left(call.process, call.a)) : Status::bad_address;
}
