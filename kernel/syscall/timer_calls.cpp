// POSIX's timers. For SIGEV_THREAD the C library has a thread of its own, which awaits a signal.
#include <asm/unistd.h>

#include "arch/clock.h"
#include "sched/control.h"
#include "syscall/unix_calls.h"
#include "unix/children.h"
#include "unix/signals.h"
#include "unix/timers.h"

namespace {

PosixTimer* timer_of(const Arguments& call) {
    Vector<PosixTimer>& timers = call.process.posix.posix_timers;
    const u32 id = call.a;
    return id < timers.size() && timers[id].exists ? &timers[id] : nullptr;
}

/// As an itimerspec.
Status put_timer(const Arguments& call, u64 address, IntervalTimer timer) {
    const u64 setting[] = {timer.interval / second, timer.interval % second, timer.due / second,
                           timer.due % second};
    return call.put(address, setting);
}

Status get_notice(const Arguments& call, SentSignal& notice) {
    sigevent wanted;
    if (!call.space().read(&wanted, call.b, sizeof wanted)) return Status::bad_address;
    notice.value = reinterpret_cast<u64>(wanted.sigev_value.sival_ptr);
    notice.signal = wanted.sigev_notify == SIGEV_NONE ? 0 : wanted.sigev_signo;
    if (wanted.sigev_notify == SIGEV_NONE) return Status::ok;
    if (notice.signal == 0 || notice.signal > Heritage::last_signal) return Status::invalid;
    if (wanted.sigev_notify == SIGEV_SIGNAL) return Status::ok;
    const Thread* thread = thread_with_tid(call.process, wanted.sigev_notify_thread_id);
    if (wanted.sigev_notify != SIGEV_THREAD_ID || !thread) return Status::invalid;
    notice.thread = thread->id;
    return Status::ok;
}

}  // namespace

Result linux_timer_create(const SchedGuard& guard, const Arguments& call) {
    constexpr i32 realtime = 0, monotonic = 1, boot = 7, atomic = 11;
    constexpr i32 own_process = -6, own_thread = -2;  // as the C library names their CPU time
    const i32 clock = static_cast<i32>(call.a);
    if (control || clock == own_thread) return lacks(guard, __NR_timer_create);
    const bool is_date = clock == realtime || clock == atomic;
    if (!is_date && clock != monotonic && clock != boot && clock != own_process)
        return Status::invalid;

    Vector<PosixTimer>& timers = call.process.posix.posix_timers;
    u32 id = 0;
    while (id < timers.size() && timers[id].exists) ++id;
    // As on Linux, each has a place among the queued signals.
    if (id == abi::max_queued_signals) return reached(Limit::queued_signals, Status::again);
    PosixTimer timer;
    timer.exists = true;
    timer.counts_cpu_time = clock == own_process;
    timer.origin = is_date ? boot_date() : timer.counts_cpu_time ? 0 : abi::monotonic_at_boot;
    timer.notice = {.signal = SIGALRM, .code = SI_TIMER, .value = id, .timer = id};
    Status status = call.b ? get_notice(call, timer.notice) : Status::ok;
    if (status == Status::ok) status = call.c ? call.put(call.c, id) : Status::bad_address;
    if (status != Status::ok) return status;
    if (id == timers.size() && !timers.push_back({})) return reached(Limit::memory, Status::again);
    timers[id] = timer;
    return Status::ok;
}

Result linux_timer_settime(const SchedGuard&, const Arguments& call) {
    constexpr u64 absolute = 1, size_of_time = 16;
    PosixTimer* timer = timer_of(call);
    if (!timer || !call.c) return Status::invalid;
    IntervalTimer wanted;
    Status status = call.get_time(call.c, 1, wanted.interval);
    if (status == Status::ok) status = call.get_time(call.c + size_of_time, 1, wanted.due);
    if (status != Status::ok) return status;
    const IntervalTimer before = time_left(call.process, *timer);
    set_timer(call.process, *timer, wanted, call.b & absolute);
    return put_timer(call, call.d, before);
}

Result linux_timer_gettime(const SchedGuard&, const Arguments& call) {
    const PosixTimer* timer = timer_of(call);
    if (!timer) return Status::invalid;
    return call.b ? put_timer(call, call.b, time_left(call.process, *timer)) : Status::bad_address;
}

Result linux_timer_getoverrun(const SchedGuard&, const Arguments& call) {
    const PosixTimer* timer = timer_of(call);
    return timer ? Result{timer->overruns} : Status::invalid;
}

Result linux_timer_delete(const SchedGuard&, const Arguments& call) {
    PosixTimer* timer = timer_of(call);
    if (!timer) return Status::invalid;
    set_timer(call.process, *timer, {}, false);
    timer->exists = false;
    // Its last signal must not pass for that of the next timer with this id.
    for (SentSignal& sent : call.process.posix.sent)
        if (sent.code == SI_TIMER && sent.timer == timer->notice.timer) sent.timer = ~u32{0};
    return Status::ok;
}
