#include "recovery/recovery.h"

#include "arch/boot_info.h"
#include "objects/thin_lock.h"
#include "objects/thin_semaphore.h"
#include "report/report.h"
#include "sched/control.h"
#include "sched/held_locks.h"
#include "sched/notes.h"
#include "sync/pool.h"
#include "unix/control_c.h"

namespace {

enum class Policy { stop, alarm, kill, preempt, rollback };
constexpr const char* policy_names[] = {"stop", "alarm", "kill", "preempt", "rollback"};
Policy policy = Policy::stop;

bool has_stuck_thread(const Group& group) {
    for (const Thread& thread : group.threads)
        if (thread.detector.is_stuck) return true;
    return false;
}

bool can_anything_run() {
    for (const Group& group : all_groups)
        if (group.live_count > 0) return true;
    return false;
}

u64 units_held(const Thread& thread) {
    u64 units = lock_count(thread);
    for (const Holding& holding : thread.held.pools) units += holding.allocation;
    return units;
}

bool took_contested_lock_since_checkpoint(const Thread& thread, const Census& census) {
    for (u32 i = 0, count = lock_count(thread); i < count; ++i) {
        const abi::HeldLock held = lock_at(thread, i);
        const auto kind = held.mode == LockMode::mutex ? abi::Kind::mutex : abi::Kind::rwlock;
        const Resource* lock = table_for(process_of(thread), held.key).find(held.key, kind);
        if (lock && !held.before_checkpoint && census.is_contested(*lock)) return true;
    }
    return false;
}

/// Whether the policy would take from this culprit something that another waits for.
bool would_help(const Thread& thread, const Census& census) {
    // The runtime does the victim's part, so the victim must be waiting in one of its calls.
    if (!thread.detector.is_stuck || !thread.is_user() || !thread.syscall.is_batons) return false;
    if (policy == Policy::kill) return true;
    if (policy == Policy::rollback && !thread.recovery.has_checkpoint) return false;
    for (const Holding& holding : thread.held.pools) {
        const u32 kept = policy == Policy::rollback ? holding.at_checkpoint : 0;
        if (holding.allocation > kept && census.is_contested(holding.pool)) return true;
    }
    return policy == Policy::rollback && took_contested_lock_since_checkpoint(thread, census);
}

/// Having been the victim before counts most, so that no thread is the victim for ever.
bool is_cheaper(const Thread& a, const Thread& b) {
    if (policy == Policy::kill && (a.label.number == 0) != (b.label.number == 0))
        return b.label.number == 0;
    if (a.recovery.times_victim != b.recovery.times_victim)
        return a.recovery.times_victim < b.recovery.times_victim;
    if (a.priorities.base != b.priorities.base) return a.priorities.base < b.priorities.base;
    if (units_held(a) != units_held(b)) return units_held(a) < units_held(b);
    return a.id > b.id;  // the youngest has the least work to lose
}

Thread* choose_victim(const Census& census) {
    Thread* victim = nullptr;
    u32 culprits = 0, candidates = 0;
    for (u32 row = 0; row < census.table().row_count(); ++row) {
        Thread& thread = census.thread_at(row);
        if (!census.table().row(row).is_culprit || !thread.detector.is_stuck) continue;
        ++culprits;
        if (!would_help(thread, census)) continue;
        ++candidates;
        if (!victim || is_cheaper(thread, *victim)) victim = &thread;
    }

    Record record{"recovery"};
    record.text("policy", policy_names[static_cast<int>(policy)]);
    if (victim) {
        record.number("victim", victim->id).number("units", units_held(*victim));
        record.number("priority", victim->priorities.base)
            .number("times", victim->recovery.times_victim);
        record.number("candidates", candidates);
    } else if (culprits == 0 || policy == Policy::kill) {
        record.text("failed", "no-holder");
    } else {
        record.text("failed", policy == Policy::preempt ? "nothing-to-preempt" : "no-checkpoint");
    }
    return victim;
}

void give_back_semaphores(const SchedGuard& guard, const Thread& victim) {
    process_of(victim).objects.for_each([&](Resource& object) {
        if (object.kind != abi::Kind::semaphore) return;
        auto& semaphore = static_cast<ThinSemaphore&>(object);
        if (semaphore.taker().thread == victim.id) semaphore.post(guard);
    });
}

/// A victim that is killed or rolled back is woken with that news. The runtime, which knows its
/// locks and has its checkpoint, does the rest (user/runtime/recovery.cpp).
void sacrifice(const SchedGuard& guard, Thread& victim, const Census& census) {
    ++victim.recovery.times_victim;
    log_thread_event(&victim, abi::EventType::victim, nullptr);
    if (policy == Policy::preempt) {
        for (Holding& holding : victim.held.pools)
            if (census.is_contested(holding.pool)) preempt_units(guard, holding);
        serve_requests();
    } else if (policy == Policy::rollback) {
        abort_wait(victim, Status::victim_rolled_back);
    } else {
        abort_wait(victim, Status::victim_killed);
        give_back_semaphores(guard, victim);
        leave_pools(guard, victim, true);
    }
}

void stop_deadlocked_processes() {
    if (has_stuck_thread(kernel_group)) panic("kernel threads are deadlocked");
    ProcessSet doomed;  // ending one process may wake another's threads, so list them first
    for (const Process* stuck : all_processes()) {
        if (!stuck || doomed.has(stuck->slot) || !has_stuck_thread(*stuck)) continue;
        for (const Process* relative : all_processes())
            if (relative && relative->job == stuck->job) doomed.add(relative->slot);
    }
    doomed.for_each([](size_t slot) { end_process(*all_processes()[slot], abi::status_finding); });
    if (control && !control->finding[0])
        copy_text({control->finding, sizeof control->finding}, "deadlock");
}

/// Why the stuck threads are only idle, or null. A program may mean to wait for Ctrl-C. And a
/// server that `--start` has started may mean to wait for more clients than the one that has ended.
const char* reason_to_be_idle(const Census& census) {
    const Process* first = find_process(first_process_id);
    bool awaits_user = false, only_pause = boot_info.has_host && !control,
         only_serve = !first || first->is_dying;
    for (u32 row = 0; row < census.table().row_count(); ++row) {
        const Thread& thread = census.thread_at(row);
        if (!thread.detector.is_stuck) continue;
        if (!thread.is_user()) return nullptr;
        const abi::Kind kind = thread.wait.resource->kind;
        const bool waits_for_end = kind == abi::Kind::thread || kind == abi::Kind::child;
        awaits_user |= awaits_control_c(thread);
        only_pause &= kind == abi::Kind::none || waits_for_end;
        only_serve &= process_of(thread).is_started && !census.table().row(row).is_culprit &&
                      (census.table().row(row).signallers || waits_for_end);
    }
    return only_serve ? "started" : awaits_user && only_pause ? "control-c" : nullptr;
}

}  // namespace

void choose_deadlock_policy() {
    for (int index = 0; const char* name : policy_names) {
        if (boot_option_is("on-deadlock", name)) policy = static_cast<Policy>(index);
        ++index;
    }
    // Or a victim could take its lock again before the thread that it was taken for has run.
    all_locks_hand_off |= policy == Policy::rollback;
}

bool handle_deadlock(const SchedGuard& guard, const Census& census, const Thread& closer) {
    Thread* victim = nullptr;
    const char* idle = reason_to_be_idle(census);
    {
        Report report{idle ? Finding{"idle", idle} : Finding{"deadlock"}, &closer};
        for (Group& group : all_groups)
            if (has_stuck_thread(group)) report.describe(group);
        if (!idle && policy != Policy::stop && policy != Policy::alarm)
            victim = choose_victim(census);
    }
    if (idle && !same_text(idle, "started")) return false;
    if (victim)
        sacrifice(guard, *victim, census);
    else if (policy != Policy::alarm || !can_anything_run())
        stop_deadlocked_processes();
    return victim;
}
