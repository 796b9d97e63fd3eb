#include "objects/futex.h"

#include "sched/notes.h"

Status Futex::wait_while(const SchedGuard& guard, u32 expected, Deadline deadline) {
    const auto* word = object_at<Atomic<u32>>(group ? group->space : nullptr, key, may_read);
    if (!word) return Status::bad_address;
    return word->load() == expected ? waiters.sleep(guard, deadline) : Status::again;
}

u32 Futex::wake(const SchedGuard&, u64 count) {
    u32 woken = 0;
    while (woken < count && waiters.wake_one()) ++woken;
    note_signal(*this, woken);
    return woken;
}
