// POSIX's message queues, which have names and descriptors. The caller holds sched_lock.
#pragma once

#include "unix/message_queue.h"

/// It lasts while it has its name or is open.
struct PosixQueue : Pinned {
    PosixQueue(u32 its_slot, u64 most_messages, u64 its_longest);

    /// MessageQueue::send, and then the notification if one is due.
    Status send(const SchedGuard& guard, u32 priority, UserBytes bytes, Deadline deadline);

    MessageQueue messages;
    const u32 slot;
    const u64 longest;  // message
    u32 uses = 1;       // the name is one
    bool has_name = true;
    char name[1 + abi::max_name] = "/";

    // From mq_notify.
    u32 notified = 0;  // a process
    SentSignal notice{};
};

class QueueFile final : public OpenFile {
public:
    QueueFile(PosixQueue& its_queue, u32 open_flags);
    ~QueueFile() override;

    u32 readiness(const SchedGuard&) override;
    void closed_by(const Process& process) override;
    u64 hash() override;

    PosixQueue& queue;
};

/// The name has no slash. The sizes are for a queue that is made now.
Result open_posix_queue(const char* name, u32 open_flags, i64 most_messages, i64 longest);
Status unlink_posix_queue(const char* name);
/// None may be open.
void forget_posix_queues();
u64 hash_posix_queues();
