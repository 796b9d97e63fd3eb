// The timer interrupt: it ends timed waits, and takes the CPU from a thread whose turn is over.
#include "arch/boot_info.h"
#include "arch/clock.h"
#include "lib/text.h"
#include "sched/scheduler.h"
#include "sched/timer_heap.h"

bool is_chaotic;

namespace {

constexpr u32 ticks_in_slice = 4;
/// A process of low priority gets one slice after waiting this long, so that no process can keep
/// the machine to itself. Among the threads of one process, priorities are strict.
constexpr u32 ticks_of_neglect = 250;

/// Each CPU's own, with interrupts off.
struct alignas(64) Turn {
    u32 ticks_used;
    const Thread* favoured;  // the neglected thread that has this slice, if any
    u64 held_off_since;      // when the thread first refused to be preempted, or 0
    u64 next_tick;
    u64 next_interrupt;
    u32 next_neglect_check;
    Random dice;
};

Turn turns[abi::max_cpus];
TimerHeap timers;
Atomic<u32> ticks;
u64 tick_length = millisecond;
bool cooperative;

Turn& this_turn() {
    return turns[this_cpu().index];
}

void set_alarm(u64 when) {
    constexpr u64 soonest = 20 * microsecond;  // leaves time for something other than interrupts
    const u64 time = now();
    this_turn().next_interrupt = max(when, time + soonest);
    interrupt_after(this_turn().next_interrupt - time);
}

void on_timer() {
    Turn& turn = this_turn();
    const u64 time = now();
    if (time >= turn.next_tick) {
        turn.next_tick = time + tick_length;
        ++turn.ticks_used;
        current_thread().user.cpu_time.fetch_add(tick_length);
        current_thread().group.cpu_time.fetch_add(tick_length);
        if (this_cpu().index == 0) ticks.fetch_add(1);
    }
    if (timers.earliest() <= time) {
        const SchedGuard guard;
        while (timers.earliest() <= time)
            withdraw_waiter(guard, *timers.front(), Status::timed_out);
    }
    set_alarm(min(turn.next_tick, timers.earliest()));
}

Thread* find_neglected(const Group& running) {
    Thread* oldest = nullptr;
    u64 seen = running.bit;  // only each group's best thread counts
    for (int priority = run_queue.best_priority(); priority >= 0; --priority) {
        for (Thread& thread : run_queue.at(priority)) {
            const bool is_older = !oldest || thread.ready_since < oldest->ready_since;
            if (is_older && !(seen & thread.group.bit)) oldest = &thread;
            seen |= thread.group.bit;
        }
    }
    return oldest && ticks.load() - oldest->ready_since >= ticks_of_neglect ? oldest : nullptr;
}

bool is_holding_off(const Thread& self, Turn& turn) {
    if (!self.holds_off_preemption || self.group.is_dying) return false;
    if (turn.held_off_since == 0) turn.held_off_since = now();
    return now() - turn.held_off_since < abi::max_hold_off_ms * millisecond;
}

/// A thread that loses the CPU before its turn is over keeps its place at the head of the queue.
void step_aside(Thread& self, bool keeps_place) {
    log_thread_event(&self, abi::EventType::ready, nullptr, 1);
    self.state = ThreadState::ready;
    self.ready_since = ticks.load();
    if (keeps_place)
        run_queue.push_front(self);
    else
        run_queue.push_back(self);
}

}  // namespace

void prepare_preemption() {
    cooperative = boot_option_is("scheduler", "cooperative");
    if (const char* seed = boot_option("chaos")) {
        is_chaotic = true;
        tick_length /= 8;
        for (u64 i = 0; i < abi::max_cpus; ++i)
            turns[i].dice = Random{parse_number(seed) * abi::max_cpus + i};
    }
    if (boot_option("check")) tick_length *= 50;  // nobody is preempted, and a tick is slow in QEMU
    trap_hooks.interrupt[timer_vector] = on_timer;
    trap_hooks.after_interrupt = preempt_if_due;
}

void start_ticking() {
    set_alarm(0);
}

void preempt_if_due() {
    Thread& self = current_thread();
    Turn& turn = this_turn();
    if (run_queue.best_priority() == RunQueue::none || this_cpu().innermost_lock) return;
    if (self.checker.is_controlled || self.checker.is_conductor) return;

    const SchedGuard guard;
    if (self.is_idle()) return switch_away(guard);

    const bool slice_over = turn.ticks_used >= (is_chaotic ? 1 : ticks_in_slice);
    if (turn.favoured && !slice_over) return;
    const int best = run_queue.best_priority();
    const bool outranked = best > self.priority || (slice_over && best == self.priority);
    const bool must_go = outranked && (!cooperative || turn.favoured);

    Thread* neglected = nullptr;
    if (ticks.load() >= turn.next_neglect_check) neglected = find_neglected(self.group);
    if ((must_go || neglected) && is_holding_off(self, turn)) return;
    if (ticks.load() >= turn.next_neglect_check)
        turn.next_neglect_check = ticks.load() + ticks_of_neglect / 4;
    if (!must_go && !neglected) return;

    step_aside(self, !slice_over || !must_go);
    if (!neglected) return switch_away(guard);
    run_queue.remove(*neglected);
    turn.favoured = neglected;
    switch_to(guard, *neglected);
}

bool is_preemptible(const Thread& thread) {
    return !cooperative && !thread.holds_off_preemption;
}

void maybe_preempt_at_random() {
    const InterruptGuard interrupts;
    if (this_turn().dice.next() % 16 != 0) return;
    ++this_turn().ticks_used;
    preempt_if_due();
}

void start_slice(const Thread& thread) {
    Turn& turn = this_turn();
    turn.ticks_used = 0;
    turn.held_off_since = 0;
    if (turn.favoured != &thread) turn.favoured = nullptr;
}

u64 slice_length() {
    return ticks_in_slice * tick_length;
}

u32 ticks_so_far() {
    return ticks.load();
}

void reserve_timers(size_t threads) {
    require(timers.reserve(threads), "there is memory for the timers");
}

/// Time is the conductor's business for a controlled thread.
void start_timer(Thread& thread) {
    if (thread.checker.is_controlled) return;
    timers.add(thread);
    if (thread.wait.deadline < this_turn().next_interrupt) set_alarm(thread.wait.deadline);
}

void cancel_timer(Thread& thread) {
    if (!thread.checker.is_controlled) timers.remove(thread);
}
