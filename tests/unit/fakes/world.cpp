#include "world.h"

#include <sanitizer/common_interface_defs.h>

#include "deadlock/detector.h"
#include "machine.h"
#include "memory/kernel_stack.h"
#include "objects/thin_lock.h"
#include "sched/timer_heap.h"
#include "sync/banker.h"
#include "sync/pool.h"

SpinLock sched_lock{"scheduler"};
SchedHooks sched_hooks;
RunQueue run_queue;

namespace {

World* world;
TimerHeap timers;

/// The test itself, for calls that never block.
Thread tester{kernel_group, 0};
ucontext_t tester_context;
const void* tester_stack;
size_t tester_stack_size;
Actor* running;

// The address sanitizer must be told of each change of stack, and distrusts swapcontext.
void switch_stack(ucontext_t& from, const ucontext_t& to, const void* bottom, size_t size,
                  bool comes_back = true) {
    void* fake_frames = nullptr;
    volatile bool is_back = false;
    getcontext(&from);
    if (!is_back) {
        is_back = true;
        __sanitizer_start_switch_fiber(comes_back ? &fake_frames : nullptr, bottom, size);
        setcontext(&to);
    }
    __sanitizer_finish_switch_fiber(fake_frames, nullptr, nullptr);
}

void* stack_of(const Thread& thread) {
    return reinterpret_cast<void*>(thread.context.stack_top - fake_stack_size);
}

bool note_deadlock(const SchedGuard&, const Census& census, const Thread&) {
    auto& culprits = world->deadlocks.emplace_back();
    for (u32 row = 0; row < census.table().row_count(); ++row)
        if (census.table().row(row).is_culprit) culprits.push_back(&census.thread_at(row));
    return false;
}

u64 whoever_can_reach(const Thread&, Resource& resource) {
    return resource.group ? resource.group->bit : ~u64{0};
}

void after_exit(const SchedGuard& guard, Thread& thread) {
    leave_pools(guard, thread, thread.group.is_dying);
    if (!thread.group.is_dying) detect_after_exit(guard, thread);
}

}  // namespace

void make_ready(Thread& thread) {
    thread.state = ThreadState::ready;
    run_queue.push_back(thread);
}

void switch_away(const SchedGuard&) {
    this_cpu().thread = &tester;
    switch_stack(running->context, tester_context, tester_stack, tester_stack_size,
                 !running->has_exited());
}

void offer_cpu(const Thread&) {}

bool is_preemptible(const Thread&) {
    return true;
}

u32 ticks_so_far() {
    return fake_ticks;
}

void reserve_timers(size_t threads) {
    require(timers.reserve(threads), "there is memory for the timers");
}

void start_timer(Thread& thread) {
    timers.add(thread);
}

void cancel_timer(Thread& thread) {
    timers.remove(thread);
}

void Actor::serve() {
    __sanitizer_finish_switch_fiber(nullptr, &tester_stack, &tester_stack_size);
    Actor& self = *running;
    while (true) {
        self.result_ = self.call_();
        make_ready(self.thread);
        switch_away(world->guard);
    }
}

Status Actor::call(Call function) {
    require(!is_in_call(), "a thread makes one call at a time");
    call_ = std::move(function);
    result_ = pending;
    return resume();
}

Status Actor::resume() {
    if (!is_woken()) return result_;
    run_queue.remove(thread);
    thread.state = ThreadState::running;
    running = this;
    this_cpu().thread = &thread;
    switch_stack(tester_context, context, stack_of(thread), fake_stack_size);
    return result_;
}

void Actor::exit() {
    call([]() -> Status { exit_thread(world->guard); });
}

World::World() {
    boot_fake_machine();
    world = this;
    this_cpu().thread = &tester;
    sched_hooks.blocked = detect_after_block;
    sched_hooks.moved = detect_after_move;
    sched_hooks.exited = after_exit;
    on_deadlock = note_deadlock;
    signallers_of = whoever_can_reach;
}

World::~World() {
    for (Group& group : all_groups) group.is_dying = true;
    for (Actor& actor : actors) {
        if (actor.is_blocked()) abort_wait(actor.thread, Status::dying);
        actor.resume();
    }
    for (Actor& actor : actors)
        if (!actor.has_exited()) actor.exit();
    for (Actor& actor : actors) leave_pools(guard, actor.thread, true);
    for (Actor& actor : actors) {
        free_kernel_stack(actor.thread.context.stack_top);
        forget_thread(actor.thread);
    }
    for (Group& group : groups_) all_groups.remove(group);
    kernel_group.is_dying = banker_is_on = all_locks_hand_off = false;

    // The detector remembers whether it last saw a lost holder; a search of nothing clears that.
    detect_after_exit(guard, tester);
}

Actor& World::spawn(u8 priority, Group& group) {
    Thread* thread = create_thread(guard, group);
    require(thread, "there is room for another thread");
    Actor& actor = actors.emplace_back(*thread);
    thread->priority = thread->priorities.base = priority;
    getcontext(&actor.context);
    actor.context.uc_stack.ss_sp = stack_of(*thread);
    actor.context.uc_stack.ss_size = fake_stack_size;
    makecontext(&actor.context, Actor::serve, 0);
    make_ready(*thread);
    return actor;
}

Group& World::add_group() {
    Group& group = groups_.emplace_back();
    group.bit = u64{1} << groups_.size();
    all_groups.push_back(group);
    return group;
}

void World::pass_time(Deadline time) {
    while (timers.earliest() <= time)
        withdraw_waiter(world->guard, *timers.front(), Status::timed_out);
}
