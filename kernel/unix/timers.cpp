#include "unix/timers.h"

#include "arch/clock.h"
#include "deadlock/detector.h"
#include "sched/control.h"
#include "unix/children.h"
#include "unix/signals.h"

namespace {

constexpr u32 signal_of[] = {SIGALRM, SIGVTALRM, SIGPROF};

/// No timer is due before this. It may be read without the lock.
Atomic<u64> next_look{abi::never};

/// Under the checker it stands still.
u64 clock_for(const Process& process, u32 kind) {
    return control ? 0 : kind == real_timer ? now() : process.cpu_time.load();
}

void plan_look(const IntervalTimer& timer, u32 kind) {
    if (timer.due && !control)
        next_look.store(min(next_look.load(), kind == real_timer ? timer.due : 0));
}

u32 kind_of(const PosixTimer& timer) {
    return timer.counts_cpu_time ? profiling_timer : real_timer;
}

/// A timer has one signal on its way at most.
SentSignal* pending_notice(Process& process, const PosixTimer& timer) {
    for (SentSignal& sent : process.posix.sent)
        if (sent.code == SI_TIMER && sent.timer == timer.notice.timer) return &sent;
    return nullptr;
}

void ring_if_due(const SchedGuard& guard, Process& process, PosixTimer& timer) {
    const u64 time = clock_for(process, kind_of(timer));
    if (!timer.due || timer.due > time) return;
    const u64 turns = timer.interval ? (time - timer.due) / timer.interval + 1 : 1;
    timer.due = timer.interval ? timer.due + turns * timer.interval : 0;
    SentSignal notice = timer.notice;
    notice.overruns = min<u64>(turns - 1, INT32_MAX);
    if (SentSignal* pending = pending_notice(process, timer))
        pending->overruns = min<u64>(pending->overruns + turns, INT32_MAX);
    else if (!notice.thread || thread_with_tid(process, notice.thread))
        send_signal(guard, process, notice);
    count_alarm(process);
    if (process.live_count == 0 && !process.is_dying) detect(guard, *process.threads.front());
}

bool has_live_posix_timer(Process& process) {
    for (const PosixTimer& timer : process.posix.posix_timers) {
        const u32 signal = timer.notice.signal;
        if (!timer.due || timer.counts_cpu_time || !signal) continue;
        const u64 useless = process.posix.ignored | process.posix.pending;
        if (!(useless & bit_of(signal)) && !pending_notice(process, timer)) return true;
    }
    return false;
}

void tell_conductor_of_alarms() {
    constexpr u32 room = sizeof control->alarms / sizeof control->alarms[0];
    u32 count = 0;
    for (const Process* process : all_processes()) {
        if (!process || !process->posix.timers[real_timer].due) continue;
        const UnixState& state = process->posix;
        control->limit_reached |= count == room;
        if (count < room)
            control->alarms[count++] = {
                process->id, state.alarm_serial, state.timers[real_timer].due,
                !((state.handled | state.ignored) & bit_of(SIGALRM)) &&
                    !(process->threads.front()->user.signals.blocked & bit_of(SIGALRM))};
    }
    control->alarm_count = count;
    ++control->alarm_changes;
}

}  // namespace

IntervalTimer time_left(const Process& process, u32 kind) {
    IntervalTimer timer = process.posix.timers[kind];
    if (timer.due)
        timer.due = max<i64>(static_cast<i64>(timer.due - clock_for(process, kind)), microsecond);
    return timer;
}

void set_timer(Process& process, u32 kind, IntervalTimer wanted) {
    const bool was_on = process.posix.timers[kind].due;
    if (wanted.due) wanted.due += clock_for(process, kind);
    process.posix.timers[kind] = wanted.due ? wanted : IntervalTimer{};
    ++process.posix.alarm_serial;
    plan_look(wanted, kind);
    count_alarm(process);
    if (control && was_on && !wanted.due) tell_conductor_of_alarms();
}

IntervalTimer time_left(const Process& process, const PosixTimer& timer) {
    const i64 left = static_cast<i64>(timer.due - clock_for(process, kind_of(timer)));
    return {timer.due ? static_cast<u64>(max<i64>(left, 1)) : 0, timer.interval};
}

void set_timer(Process& process, PosixTimer& timer, IntervalTimer wanted, bool is_absolute) {
    const u64 time = clock_for(process, kind_of(timer));
    const u64 due = is_absolute ? wanted.due - min(wanted.due, timer.origin) : wanted.due + time;
    timer.due = wanted.due ? max<u64>(due, 1) : 0;
    timer.interval = wanted.due ? wanted.interval : 0;
    timer.overruns = 0;
    plan_look(timer, kind_of(timer));
    count_alarm(process);
}

void ring(const SchedGuard& guard, Process& process, u32 kind) {
    const IntervalTimer timer = process.posix.timers[kind];
    if (!timer.due) return;
    // Turns that were missed are lost, and the next one keeps to the beat.
    const u64 late = control ? 0 : clock_for(process, kind) - timer.due;
    set_timer(process, kind,
              {timer.interval ? timer.interval - late % timer.interval : 0, timer.interval});
    send_signal(guard, process, {signal_of[kind], SI_KERNEL, 0, 0});
    if (process.live_count == 0 && !process.is_dying) detect(guard, *process.threads.front());
}

void ring_timers() {
    if (next_look.load() == abi::never || next_look.load() > now()) return;
    const SchedGuard guard;
    next_look.store(abi::never);
    for (Process* process : all_processes()) {
        for (u32 kind = 0; process && kind < end_of_timers; ++kind) {
            const IntervalTimer& timer = process->posix.timers[kind];
            if (timer.due && timer.due <= clock_for(*process, kind)) ring(guard, *process, kind);
            plan_look(timer, kind);
        }
        if (!process) continue;
        for (PosixTimer& timer : process->posix.posix_timers) {
            ring_if_due(guard, *process, timer);
            plan_look(timer, kind_of(timer));
        }
    }
}

void count_alarm(Process& process) {
    UnixState& state = process.posix;
    const bool is_set = state.timers[real_timer].due;
    const bool is_live =
        !state.is_stopped && ((is_set && !((state.ignored | state.pending) & bit_of(SIGALRM))) ||
                              has_live_posix_timer(process));
    process.live_count += static_cast<u32>(is_live) - state.has_live_alarm;
    state.has_live_alarm = is_live;
    if (control && is_set) tell_conductor_of_alarms();
}
