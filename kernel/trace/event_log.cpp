#include "trace/event_log.h"

#include "arch/clock.h"
#include "arch/cpu.h"
#include "trace/link.h"

bool tracing;

namespace {

abi::Event events[1024];
size_t count;
u64 time_spent_sending;  // left out of the timeline, where it would look like the program's

}  // namespace

void append_event(abi::Event event) {
    event.time = now() - time_spent_sending;
    event.cpu = this_cpu().index;
    events[count++] = event;
    if (count == sizeof events / sizeof events[0]) flush_events();
}

void flush_events() {
    if (count == 0) return;
    const u64 start = now();
    send_frame('T', {reinterpret_cast<const char*>(events), count * sizeof events[0]});
    count = 0;
    time_spent_sending += now() - start;
}
