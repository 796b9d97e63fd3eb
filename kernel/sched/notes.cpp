#include "sched/notes.h"

#include "sched/control.h"

using abi::EventType;

u64 context_switches;

void note_blocked(Thread& thread) {
    if (!thread.is_live()) --thread.group.live_count;
    log_event(EventType::block, *thread.wait.resource, 0, thread.wait.deadline != abi::never);
}

void note_woken(Thread& thread) {
    Resource& resource = *thread.wait.resource;
    if (!thread.is_live()) ++thread.group.live_count;
    thread.detector.is_stuck = false;
    if (tracing)
        log_thread_event(this_cpu().in_interrupt ? nullptr : &current_thread(), EventType::wake,
                         &resource, -static_cast<i64>(thread.wait.result), thread.id);
    if (thread.wait.result == Status::ok) resource.served(thread);
}

void note_switch(const Thread& from, const Thread& to) {
    if (from.checker.is_controlled && from.state == ThreadState::blocked)
        tell_conductor(from, abi::Change::blocked);
    if (tracing && !to.is_idle()) log_thread_event(&to, EventType::run, nullptr);
    context_switches += &to != &from;
}

void note_signal(Resource& resource, u32 threads_woken) {
    log_event(EventType::signal, resource, threads_woken);
    resource.label.last_signal = {visit_by(current_thread()), threads_woken == 0};
}

void log_thread_event(const Thread* thread, EventType type, const Resource* resource, u32 value,
                      u32 other) {
    if (!tracing || (thread && thread->checker.is_conductor)) return;
    abi::Event event{};
    event.type = type;
    event.value = value;
    event.other = other;
    if (thread) {
        event.thread = thread->id;
        event.site = thread->syscall.site;
        const bool was_preempted = type == EventType::run && thread->is_user() && !event.site;
        if (was_preempted) event.site = thread->user_frame().rip + 1;
        event.process = thread->group.id;
    }
    if (resource) {
        event.kind = resource->kind;
        event.object = resource->key;
    }
    append_event(event);
}
