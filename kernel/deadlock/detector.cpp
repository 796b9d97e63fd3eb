#include "deadlock/detector.h"

#include "sched/held_locks.h"
#include "sched/notes.h"

bool (*on_deadlock)(const SchedGuard&, const Census&, const Thread&);

namespace {

/// Whether the last full search saw a thread that is stuck, or that exited with something in hand.
bool some_holder_is_lost;

/// A writer that jumps the queue, by its own priority or by one that it has just inherited, makes
/// the readers behind it need all that it needs.
bool holds_back_readers(const Thread& waiter) {
    const Resource& resource = *waiter.wait.resource;
    return resource.kind == abi::Kind::rwlock && resource.waiters.threads().after(waiter);
}

/// The cheap test. There was no deadlock before this thread blocked, so if it can go on then
/// everyone still can. It follows the chain of holders until it meets a live thread.
bool will_surely_go_on(const Thread& blocked) {
    if (blocked.group.live_count == 0) return false;
    const Thread* at = &blocked;
    for (u32 steps = 0; steps < blocked.group.thread_count; ++steps) {
        if (at->is_live()) return true;
        if (at->state == ThreadState::exited || at->detector.is_stuck) return false;
        const Prospect prospect = at->wait.resource->prospect(*at);
        if (prospect.answer == Prospect::yes) return true;
        // A thread that nobody can be waiting for closes no cycle.
        if (prospect.answer == Prospect::unclear)
            return !some_holder_is_lost && !holds_anything(blocked) &&
                   !holds_back_readers(blocked) && !holds_back_readers(*at);
        at = prospect.holder;
        if (!at || at == &blocked) return false;
    }
    return false;
}

/// Returns whether any is stuck that was not known to be.
bool mark_stuck_threads(const Census& census) {
    bool news = false;
    some_holder_is_lost = false;
    for (u32 row = 0; row < census.table().row_count(); ++row) {
        Thread& thread = census.thread_at(row);
        news |= census.table().is_stuck(row) && !thread.detector.is_stuck;
        thread.detector.is_stuck = census.table().is_stuck(row);
        some_holder_is_lost |=
            thread.detector.is_stuck || (census.table().row(row).is_gone && holds_anything(thread));
        if (thread.detector.is_stuck)
            log_thread_event(&thread, abi::EventType::deadlocked, nullptr);
    }
    return news;
}

}  // namespace

void detect(const SchedGuard& guard, const Thread& closer) {
    for (bool again = true, first = true; again; first = false) {
        Census census;
        census.add_waiting_threads();
        if (census.table().overflowed()) return;  // better silent than wrong
        const u32 stuck = census.table().reduce();
        const bool news = mark_stuck_threads(census);
        if (stuck == 0 || (first && !news)) return;
        census.table().find_culprits();
        again = on_deadlock(guard, census, closer);
    }
}

bool holds_anything(const Thread& thread) {
    return lock_count(thread) > 0 || !thread.held.pools.empty() || !thread.end.waiters.empty();
}

void detect_after_block(const SchedGuard& guard, Thread& thread) {
    if (!will_surely_go_on(thread)) detect(guard, thread);
}

/// Only in a readers-writer lock's queue does a waiter's place decide what it waits for.
void detect_after_move(const SchedGuard& guard, Thread& thread) {
    if (thread.state == ThreadState::blocked && thread.wait.resource->kind == abi::Kind::rwlock)
        detect(guard, thread);
}

void detect_after_exit(const SchedGuard& guard, Thread& thread) {
    if (thread.group.live_count == 0 || holds_anything(thread)) detect(guard, thread);
}
