#include "deadlock/lock_resource.h"

#include "sched/held_locks.h"
#include "sched/scheduler.h"

/// A writer does not stay ahead if it has a deadline, or owes its place to a waiter that has one.
static bool keeps_out(const Thread& ahead, const Thread& reader) {
    if (LockResource::mode_of(ahead) == LockMode::read || ahead.is_live()) return false;
    const u8 lasting = lasting_priority(ahead);
    return lasting == ahead.priority || lasting > reader.priority;
}

LockMode LockResource::mode_of(const Thread& waiter) {
    if (waiter.wait.resource->kind == abi::Kind::mutex) return LockMode::mutex;
    return *static_cast<const LockMode*>(waiter.wait.options.request);
}

/// A reader behind a writer gets in only when that writer can, so it needs as much as the writer.
void LockResource::list_wants(const Thread& waiter, Ledger& ledger) {
    bool needs_all = mode_of(waiter) != LockMode::read;
    for (const Thread* at = &waiter; !needs_all && (at = waiters.threads().before(*at));)
        needs_all = keeps_out(*at, waiter);
    ledger.wants(*this, needs_all ? everything : 1);
}

/// Other CPUs may be taking and releasing a program's lock without the kernel. So we ask once: a
/// writer that is named is then either live, or still the holder.
void LockResource::list_holders(Ledger& ledger) {
    const auto [writer, readers] = holders();
    if (writer != nobody) return ledger.held_by(find_thread(writer, group), everything);
    for (const Group& each : all_groups) {
        if (readers == 0 || (group && group != &each)) continue;
        for (Thread& thread : each.threads)
            if (!thread.is_live() && is_reading(thread, *this)) ledger.held_by(&thread, 1);
    }
}

Prospect LockResource::prospect(const Thread&) {
    const auto [writer, readers] = holders();
    if (readers > 0) return {Prospect::unclear};
    if (writer == nobody) return {Prospect::yes};
    return {Prospect::if_holder_does, find_thread(writer, group)};
}
