// Priorities, and their inheritance through locks.
#include "sched/control.h"
#include "sched/scheduler.h"

namespace {

u8 deserved_priority(const Thread& thread) {
    u8 priority = thread.priorities.base;
    for (const Resource& lock : thread.priorities.lenders)
        if (const Thread* first = lock.waiters.front()) priority = max(priority, first->priority);
    return priority;
}

void change_priority(Thread& thread, u8 priority) {
    const bool queued = thread.state == ThreadState::ready && !is_withheld(thread);
    if (queued) run_queue.remove(thread);
    thread.priority = priority;
    if (queued) run_queue.push_back(thread);
    if (thread.state == ThreadState::blocked) thread.wait.resource->waiters.reorder(thread);
    log_thread_event(&thread, abi::EventType::priority, nullptr, priority);
    if (const Thread* best = run_queue.front()) offer_cpu(*best);
}

/// A holder that itself waits for a lock passes the change on to that lock's holder. It is a loop,
/// because a chain can be as long as there are threads; round a cycle it ends with no change.
void refresh_priority(Thread* thread) {
    while (thread && deserved_priority(*thread) != thread->priority) {
        change_priority(*thread, deserved_priority(*thread));
        if (thread->state != ThreadState::blocked) return;
        Resource& wanted = *thread->wait.resource;
        if (!wanted.lends_priority()) return wanted.queue_changed();  // its new place may let it in
        thread = wanted.borrower;
    }
}

/// The holder that inherits this thread's priority, unless a deadline will end the loan.
Thread* borrower_from(const Thread& thread) {
    const bool waits_for_good = thread.state == ThreadState::blocked && !thread.is_live();
    return waits_for_good ? thread.wait.resource->borrower : nullptr;
}

/// Follows the loans from `thread` as far as `goal`, or else to their end or once round a cycle.
Thread& follow_loans(Thread& thread, const Thread* goal = nullptr) {
    Thread* at = &thread;
    for (size_t steps = living_threads; steps > 0; --steps) {
        if (at == goal || !borrower_from(*at)) break;
        at = borrower_from(*at);
    }
    return *at;
}

}  // namespace

void set_base_priority(const SchedGuard& guard, Thread& thread, u8 priority) {
    thread.priorities.base = priority;
    refresh_priority(&thread);
    if (thread.state != ThreadState::blocked) return;
    thread.wait.resource->queue_changed();
    Thread* borrower = thread.wait.resource->borrower;
    sched_hooks.moved(guard, follow_loans(borrower ? *borrower : thread));
}

void withdraw_waiter(const SchedGuard& guard, Thread& thread, Status reason) {
    Thread* borrower = thread.wait.resource->borrower;
    abort_wait(thread, reason);
    if (borrower) sched_hooks.moved(guard, follow_loans(*borrower));
}

u8 lasting_priority(const Thread& thread) {
    u8 priority = thread.priorities.base;
    for (Thread& donor : thread.group.threads) {
        if (priority == thread.priority) break;
        if (donor.priorities.base > priority && &follow_loans(donor, &thread) == &thread)
            priority = donor.priorities.base;
    }
    return priority;
}

void lend_priority(Resource& lock, Thread* holder) {
    if (holder && holder->state == ThreadState::exited) holder = nullptr;
    Thread* before = lock.borrower;
    if (before) before->priorities.lenders.remove(lock);
    lock.borrower = holder;
    if (holder) holder->priorities.lenders.push_back(lock);
    refresh_priority(before);
    refresh_priority(holder);
}
