#include "sched/resource.h"

#include "sched/thread.h"

void Resource::note_signal(u32 threads_woken) {
    const Thread& self = current_thread();
    last_signal = {self.id, self.site, threads_woken == 0};
}

void log_thread_event(const Thread* thread, abi::EventType type, const Resource* resource,
                      u32 value, u32 other) {
    if (!tracing || (thread && thread->is_conductor)) return;
    abi::Event event{};
    event.type = type;
    event.value = value;
    event.other = other;
    if (thread) {
        event.thread = thread->id;
        event.site = thread->site;
        const bool was_preempted = type == abi::EventType::run && thread->is_user() && !event.site;
        if (was_preempted) event.site = thread->user_frame().rip + 1;
        event.process = thread->group.id;
    }
    if (resource) {
        event.kind = resource->kind;
        event.object = resource->key;
    }
    append_event(event);
}
