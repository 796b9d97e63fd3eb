#include "report/limits.h"

#include "process/process.h"
#include "sched/control.h"
#include "trace/link.h"

void note_limit(Limit limit) {
    static constexpr struct {
        const char* name;
        u32 value;
    } limits[] = {{"threads", abi::max_threads},
                  {"processes", abi::max_processes},
                  {"processes", abi::max_spawned},
                  {"objects", abi::max_objects},
                  {"named-objects", abi::max_named_objects},
                  {"kinds", abi::max_kinds},
                  {"mappings", abi::max_mappings},
                  {"capacity", abi::max_capacity},
                  {"memory", 0},
                  {"descriptors", abi::max_descriptors},
                  {"open-files", abi::max_open_files},
                  {"files", abi::max_files},
                  {"file-size", abi::max_file_size},
                  {"file-locks", abi::max_file_locks},
                  {"pipes", abi::max_pipes},
                  {"shared-memories", abi::max_shared_memories},
                  {"ipc-objects", abi::max_ipc_objects},
                  {"set-size", abi::max_set_size},
                  {"queue-bytes", abi::max_queue_bytes},
                  {"queued-signals", abi::max_queued_signals},
                  {"path", abi::max_path - 1},
                  {"arguments", abi::max_arguments}};
    const Thread& self = current_thread();
    const u32 index = static_cast<u32>(limit);
    if (control) control->limit_reached = 1;
    if (process_of(self).limits_noted & (1 << index)) return;
    process_of(self).limits_noted |= 1 << index;
    Record record{"limit"};
    record.number("pid", self.group.id).address("site", self.syscall.site);
    record.text("name", limits[index].name).number("value", limits[index].value);
}
