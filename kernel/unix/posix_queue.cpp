#include "unix/posix_queue.h"

#include <asm/poll.h>

#include "lib/text.h"
#include "unix/descriptors.h"
#include "unix/signals.h"

namespace {

PosixQueue* queues[abi::max_ipc_objects];
u32 end_of_used;

Span<PosixQueue*> all_queues() {
    return {queues, end_of_used};
}

PosixQueue* find_queue(const char* name) {
    for (PosixQueue* queue : all_queues())
        if (queue && queue->has_name && same_text(queue->name + 1, name)) return queue;
    return nullptr;
}

void release(PosixQueue& queue) {
    if (--queue.uses > 0) return;
    queues[queue.slot] = nullptr;
    dispose(&queue);
}

Status create(const char* name, i64 most_messages, i64 longest, PosixQueue*& queue) {
    if (most_messages <= 0 || longest <= 0) return Status::invalid;
    if (longest > abi::max_queue_bytes || most_messages > abi::max_queue_bytes / longest)
        return reached(Limit::queue_bytes, Status::invalid);
    u32 slot = 0;
    while (slot < end_of_used && queues[slot]) ++slot;
    if (slot == abi::max_ipc_objects) return reached(Limit::ipc_objects, Status::no_space);
    queue = queues[slot] = make<PosixQueue>(slot, most_messages, longest);
    if (!queue) return reached(Limit::memory, Status::no_memory);
    end_of_used = max(end_of_used, slot + 1);
    copy_text({queue->name + 1, abi::max_name}, name);
    queue->messages.set_name(queue->name);
    return Status::ok;
}

}  // namespace

PosixQueue::PosixQueue(u32 its_slot, u64 most_messages, u64 its_longest)
    : messages{abi::unix_key(abi::Sort::posix_queue, its_slot), most_messages, ~u64{0}},
      slot{its_slot},
      longest{its_longest} {}

Status PosixQueue::send(const SchedGuard& guard, u32 priority, UserBytes bytes, Deadline deadline) {
    const Status status = messages.send(guard, priority, bytes, deadline);
    // A message that went to a waiting receiver is not counted.
    if (status != Status::ok || messages.count() != 1) return status;
    notice.sender = current_process().id;
    if (Process* process = find_process(notified)) send_signal(guard, *process, notice);
    notified = 0;
    return status;
}

QueueFile::QueueFile(PosixQueue& its_queue, u32 open_flags)
    : OpenFile{Type::queue, open_flags}, queue{its_queue} {
    ++queue.uses;
}

QueueFile::~QueueFile() {
    release(queue);
}

u32 QueueFile::readiness(const SchedGuard&) {
    const MessageQueue& messages = queue.messages;
    return (messages.count() > 0 ? POLLIN : 0) |
           (messages.count() < messages.most_messages ? POLLOUT : 0);
}

void QueueFile::closed_by(const Process& process) {
    if (queue.notified == process.id) queue.notified = 0;
}

u64 QueueFile::hash() {
    return mix(OpenFile::hash(), queue.slot);
}

Result open_posix_queue(const char* name, u32 open_flags, i64 most_messages, i64 longest) {
    if ((open_flags & O_ACCMODE) == O_ACCMODE) return Status::invalid;
    PosixQueue* queue = find_queue(name);
    if (!queue && !(open_flags & O_CREAT)) return Status::no_such_name;
    if (queue && (open_flags & O_CREAT) && (open_flags & O_EXCL)) return Status::exists;
    Status status = room_for_files();
    if (status == Status::ok && !queue) status = create(name, most_messages, longest, queue);
    if (status != Status::ok) return status;
    return add_new_file(make<QueueFile>(*queue, open_flags), O_CLOEXEC);
}

Status unlink_posix_queue(const char* name) {
    PosixQueue* queue = find_queue(name);
    if (!queue) return Status::no_such_name;
    queue->has_name = false;
    release(*queue);
    return Status::ok;
}

void forget_posix_queues() {
    for (PosixQueue* queue : all_queues())
        if (queue) release(*queue);
    end_of_used = 0;
}

u64 hash_posix_queues() {
    u64 hash = 0;
    for (const PosixQueue* queue : all_queues()) {
        if (!queue) continue;
        hash +=
            hash_of(queue->slot, queue->has_name, hash_bytes(queue->name, text_length(queue->name)),
                    queue->longest, queue->messages.hash(), queue->notified, queue->notice.signal,
                    queue->notice.value);
    }
    return hash;
}
