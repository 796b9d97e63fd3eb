#include "sched/thread.h"

#include "memory/kernel_stack.h"
#include "sched/control.h"
#include "sched/held_locks.h"
#include "sched/scheduler.h"

Group kernel_group;
List<Group, Group> all_groups;
u32 next_thread_id = 1;
size_t living_threads;

namespace {

constexpr u32 max_id = 0x3fff'ffff;  // the C library keeps flags in the bits above
constexpr u32 buckets = 1024;
List<Thread, InTable> threads_by_id[buckets];
size_t capacity;

u32 unused_id() {
    while (true) {
        const u32 id = next_thread_id;
        next_thread_id = id % max_id + 1;
        if (!find_thread(id)) return id;
    }
}

}  // namespace

Status ThreadEnd::join(const SchedGuard& guard, Deadline deadline) {
    waiters.require_may_sleep(guard);
    return thread_.state == ThreadState::exited ? Status::ok : waiters.sleep(guard, deadline);
}

void ThreadEnd::list_wants(const Thread&, Ledger& ledger) {
    ledger.wants(*this, 1);
}

void ThreadEnd::list_holders(Ledger& ledger) {
    ledger.held_by(&thread_, 1);
}

void set_thread_capacity(size_t threads) {
    capacity = threads;
    reserve_kernel_stacks(threads + abi::max_cpus);
    reserve_timers(threads);
    kernel_group.bit = 1;  // the first process's too, but the test kernel runs none
    all_groups.push_back(kernel_group);
}

Thread* create_thread(const SchedGuard&, Group& group) {
    Thread* thread = living_threads < capacity ? make<Thread>(group, unused_id()) : nullptr;
    if (thread) thread->context.stack_top = allocate_kernel_stack();
    if (!thread || !thread->context.stack_top) {
        dispose(thread);
        return nullptr;
    }
    auto* first_switch = reinterpret_cast<SwitchFrame*>(&thread->user_frame()) - 1;
    *first_switch = {0, 0, 0, 0, 0, 0, thread_entry};
    thread->context.saved_rsp = reinterpret_cast<u64>(first_switch);
    thread->label.number = group.next_number++;
    thread->end.key = thread->id;
    thread->end.group = &group;

    threads_by_id[thread->id % buckets].push_front(*thread);
    group.threads.push_back(*thread);
    ++group.thread_count;
    ++group.live_count;
    ++living_threads;
    return thread;
}

Thread* find_thread(u32 id, const Group* group) {
    for (Thread& thread : threads_by_id[id % buckets])
        if (thread.id == id) return !group || &thread.group == group ? &thread : nullptr;
    return nullptr;
}

void exit_thread(const SchedGuard& guard) {
    Thread& self = current_thread();
    self.end.waiters.require_may_sleep(guard);
    keep_locks(self);
    log_event(abi::EventType::exit, self.end);
    self.end.waiters.wake_all();
    for (Resource& lock : self.priorities.lenders) lend_priority(lock, nullptr);
    self.state = ThreadState::exited;
    --self.group.thread_count;
    --self.group.live_count;
    --living_threads;
    if (self.checker.is_controlled) tell_conductor(self, abi::Change::exited);
    sched_hooks.exited(guard, self);
    switch_away(guard);
    panic("an exited thread ran again");
}

void forget_thread(Thread& thread) {
    threads_by_id[thread.id % buckets].remove(thread);
    thread.group.threads.remove(thread);
    dispose(&thread);
}
