#include "unix/signals.h"

#include "arch/apic.h"
#include "objects/thin_barrier.h"
#include "objects/thin_condition.h"
#include "report/limits.h"
#include "report/report.h"
#include "sched/scheduler.h"
#include "unix/books.h"
#include "unix/children.h"
#include "unix/ipc_table.h"
#include "unix/timers.h"

namespace {

// What becomes of a signal that has no handler. The rest are fatal.
constexpr u64 harmless = bit_of(SIGCHLD) | bit_of(SIGCONT) | bit_of(SIGURG) | bit_of(SIGWINCH);
constexpr u64 stopping = bit_of(SIGSTOP) | bit_of(SIGTSTP) | bit_of(SIGTTIN) | bit_of(SIGTTOU);

u32 lowest_in(u64 set) {
    return __builtin_ffsll(static_cast<i64>(set));
}

bool can_take_signals(const Thread& thread) {
    return thread.state != ThreadState::exited;
}

/// The oldest of that number, for the thread itself or else for any. It must be pending.
size_t index_of(const Thread& thread, u32 signal) {
    const u32 whose = thread.user.signals.pending & bit_of(signal) ? thread.id : 0;
    const Vector<SentSignal>& sent = process_of(thread).posix.sent;
    size_t index = 0;
    while (sent[index].signal != signal || sent[index].thread != whose) ++index;
    return index;
}

void discard_pending(Process& process, u64 set) {
    Vector<SentSignal>& sent = process.posix.sent;
    for (size_t i = sent.size(); i-- > 0;)
        if (bit_of(sent[i].signal) & set) sent.erase(i);
    process.posix.pending &= ~set;
    for (Thread& thread : process.threads) thread.user.signals.pending &= ~set;
}

/// A program ends its children with signals, and sometimes all of itself. Other deaths are news.
void die(Thread& thread, const SentSignal& sent) {
    constexpr u64 for_shutting_down =
        bit_of(SIGHUP) | bit_of(SIGINT) | bit_of(SIGQUIT) | bit_of(SIGKILL) | bit_of(SIGTERM);
    Process& process = process_of(thread);
    const bool is_own = sent.sender == process.id && !sent.is_for_group;
    if (sent.signal == SIGABRT && is_own)
        return report_and_end({"assertion", "abort", 0, 0, SIGABRT}, thread);
    if (process.id == process.job && (is_own || !(bit_of(sent.signal) & for_shutting_down)))
        return report_and_end({"crash", "signal", 0, sent.signal, sent.signal}, thread);
    process.end_signal = sent.signal;
    end_process(process, static_cast<int>(128 + sent.signal));
}

/// Gets the thread out of its wait, or off its CPU.
void alert(const SchedGuard& guard, Thread& thread) {
    if (thread.state == ThreadState::blocked) {
        Resource& resource = *thread.wait.resource;
        // A request for a pool's units may include some that recovery has taken, and must stand.
        if (resource.kind == abi::Kind::pool) return;
        if (resource.kind == abi::Kind::condition)
            static_cast<ThinCondition&>(resource).let_go(thread);
        if (resource.kind == abi::Kind::barrier) static_cast<ThinBarrier&>(resource).let_go(thread);
        withdraw_waiter(guard, thread, Status::interrupted);
    } else if (thread.state == ThreadState::ready) {
        if (thread.checker.is_controlled) tell_conductor(thread, abi::Change::signalled);
    } else if (thread.cpu != this_cpu().index) {
        interrupt_cpu(all_cpus[thread.cpu], reschedule_vector);
    }
}

void go_on(const SchedGuard& guard, Process& process) {
    process.posix.is_stopped = false;
    for (Thread& thread : process.threads)
        if (thread.user.signals.is_suspended && thread.state == ThreadState::blocked)
            abort_wait(thread, Status::ok);
    tell_parent(guard, process, CLD_CONTINUED, SIGCONT);
    route_signals(guard, process);
}

u64 room_for_signals(const Process& process) {
    return process.resource_limits.of[ResourceLimits::pending_signals].soft;
}

/// An ignored signal is kept only if it is blocked, because it may have a handler by then.
bool is_worth_keeping(const Process& process, const Thread* target, u32 signal) {
    if (!is_ignored(process, signal)) return true;
    for (const Thread& thread : process.threads)
        if (can_take_signals(thread) && (!target || target == &thread))
            return (thread.user.signals.blocked | thread.user.signals.awaited) & bit_of(signal);
    return false;
}

}  // namespace

Status send_signal(const SchedGuard& guard, Process& target, const SentSignal& sent) {
    Thread* thread = find_thread(sent.thread, &target);
    if (sent.signal == 0 || target.is_dying || target.thread_count == 0) return Status::ok;
    const u64 bit = bit_of(sent.signal);
    if (sent.signal == SIGCONT) discard_pending(target, stopping);
    if (bit & stopping) discard_pending(target, bit_of(SIGCONT));
    const bool resumes = sent.signal == SIGCONT && target.posix.is_stopped;
    const bool is_kept = is_worth_keeping(target, thread, sent.signal);
    if (!resumes && !is_kept) return Status::ok;
    if (control) control->has_signalled = true;
    log_thread_event(this_cpu().in_interrupt ? nullptr : &current_thread(), abi::EventType::kill,
                     nullptr, sent.signal, target.id);

    // Only real-time signals queue up.
    u64& pending = thread ? thread->user.signals.pending : target.posix.pending;
    const bool is_full = sent.signal >= SIGRTMIN && sent.code != SI_TIMER &&
                         target.posix.sent.size() >= room_for_signals(target);
    if (is_kept && is_full && sent.code != SI_USER)  // `kill` may not fail for this
        return room_for_signals(target) < abi::max_queued_signals
                   ? Status::again
                   : reached(Limit::queued_signals, Status::again);
    if (is_kept && ((sent.signal >= SIGRTMIN && !is_full) || !(pending & bit))) {
        // The last place is kept for SIGKILL, which must work when memory has run out.
        Vector<SentSignal>& queue = target.posix.sent;
        if (!queue.reserve(queue.size() + (sent.signal == SIGKILL ? 1 : 2)))
            return sent.signal < SIGRTMIN || this_cpu().in_interrupt  // a timer has no caller
                       ? Status::again
                       : reached(Limit::memory, Status::again);
        queue.push_back(sent);
        pending |= bit;
    }
    if (resumes)
        go_on(guard, target);
    else
        route_signals(guard, target);
    return Status::ok;
}

void raise_broken_pipe(const SchedGuard& guard) {
    send_signal(guard, current_process(),
                {SIGPIPE, SI_USER, current_process().id, current_thread().id});
}

bool is_ignored(const Process& process, u32 signal) {
    return (process.posix.ignored | (harmless & ~process.posix.handled)) & bit_of(signal);
}

void set_action(const SchedGuard& guard, Process& process, u32 signal, const SignalAction& action) {
    UnixState& state = process.posix;
    state.actions[signal] = action;
    state.actions[signal].mask &= ~unstoppable;
    state.handled &= ~bit_of(signal);
    state.ignored &= ~bit_of(signal);
    if (action.handler != SignalAction::by_default)
        (action.handler == SignalAction::ignore ? state.ignored : state.handled) |= bit_of(signal);
    if (is_ignored(process, signal)) discard_pending(process, bit_of(signal));
    route_signals(guard, process);
}

void set_mask(const SchedGuard& guard, Thread& thread, u64 blocked) {
    thread.user.signals.blocked = blocked & ~unstoppable;
    if (process_of(thread).posix.sent.size() > 0) route_signals(guard, process_of(thread));
}

void borrow_mask(const SchedGuard& guard, Thread& thread, u64 blocked) {
    abi::ThreadSignals& own = thread.user.signals;
    own.blocked_before = own.blocked;
    own.is_mask_borrowed = true;
    set_mask(guard, thread, blocked);
}

void return_mask(const SchedGuard& guard, Thread& thread) {
    abi::ThreadSignals& own = thread.user.signals;
    if (own.is_mask_borrowed) set_mask(guard, thread, own.blocked_before);
    own.is_mask_borrowed = false;
    own.blocked_before = 0;
}

/// As on Linux, the main thread takes the process's signals unless it blocks them.
void route_signals(const SchedGuard& guard, Process& process) {
    const UnixState& state = process.posix;
    const u64 fatal =
        state.is_stopped ? bit_of(SIGKILL) : ~(state.handled | state.ignored | harmless | stopping);
    u64 left = state.pending;
    count_alarm(process);
    for (Thread& thread : process.threads) {
        abi::ThreadSignals& own = thread.user.signals;
        if (process.is_dying || !can_take_signals(thread)) continue;
        const u64 open = ~own.blocked | own.awaited, takes = (left | own.pending) & open;
        left &= ~open;
        if (const u32 signal = lowest_in(takes & fatal & ~own.awaited))
            return die(thread, state.sent[index_of(thread, signal)]);
        const bool was_due = own.is_due;
        own.is_due = state.is_stopped ? !own.is_suspended : takes != 0;
        if (own.is_due && !was_due) alert(guard, thread);
    }
}

u32 next_signal(const Thread& thread, u64 among) {
    const u64 own = thread.user.signals.pending & among;
    return lowest_in(own ? own : process_of(thread).posix.pending & among);
}

SentSignal take_signal(const SchedGuard&, Thread& thread, u32 signal) {
    UnixState& state = process_of(thread).posix;
    const size_t index = index_of(thread, signal);
    const SentSignal taken = state.sent[index];
    state.sent.erase(index);
    if (taken.code == SI_TIMER && taken.timer < state.posix_timers.size())
        state.posix_timers[taken.timer].overruns = taken.overruns;
    for (const SentSignal& other : state.sent)
        if (other.signal == signal && other.thread == taken.thread) return taken;
    (taken.thread ? thread.user.signals.pending : state.pending) &= ~bit_of(signal);
    return taken;
}

Status await_signal(const SchedGuard& guard, u64 awaited, Deadline deadline, SentSignal& taken) {
    Thread& self = current_thread();
    awaited &= ~unstoppable;
    Status status = Status::ok;
    if (!next_signal(self, awaited)) {
        self.user.signals.awaited = awaited;
        status = sleep_until(guard, deadline);
        self.user.signals.awaited = 0;
    }
    const u32 signal = status == Status::cancelled ? 0 : next_signal(self, awaited);
    if (signal) taken = take_signal(guard, self, signal);
    route_signals(guard, process_of(self));
    return signal ? Status::ok : status;
}

void act_by_default(const SchedGuard& guard, Process& process, u32 signal) {
    if (!(bit_of(signal) & stopping & ~process.posix.ignored)) return;
    process.posix.is_stopped = true;
    if (control) control->has_signalled = true;
    tell_parent(guard, process, CLD_STOPPED, signal);
}

void take_unhandled_signals(const SchedGuard& guard, Thread& thread) {
    Process& process = process_of(thread);
    const u64 among = ~process.posix.handled & ~thread.user.signals.blocked;
    while (const u32 signal = process.posix.is_stopped ? 0 : next_signal(thread, among)) {
        take_signal(guard, thread, signal);
        act_by_default(guard, process, signal);
        route_signals(guard, process);
    }
}

void drop_signals(const SchedGuard& guard, Thread& thread) {
    Process& process = process_of(thread);
    Vector<SentSignal>& sent = process.posix.sent;
    for (size_t i = sent.size(); i-- > 0;)
        if (sent[i].thread == thread.id) sent.erase(i);
    thread.user.signals = {};
    if (sent.size() > 0) route_signals(guard, process);
}

siginfo_t describe_signal(const SentSignal& sent) {
    siginfo_t info;
    __builtin_memset(&info, 0, sizeof info);
    info.si_signo = static_cast<int>(sent.signal);
    info.si_code = sent.code;
    if (sent.code == SI_TIMER) {
        info.si_tid = static_cast<int>(sent.timer);
        info.si_overrun = static_cast<int>(sent.overruns);
        info.si_ptr = reinterpret_cast<void*>(sent.value);
        return info;
    }
    if (sent.sender == 0) {
        info.si_addr = reinterpret_cast<void*>(sent.value);
        return info;
    }
    info.si_pid = static_cast<int>(pid_of(sent.sender));
    info.si_uid = any_user;
    info.si_ptr = reinterpret_cast<void*>(sent.value);  // where a child's status goes too
    return info;
}
