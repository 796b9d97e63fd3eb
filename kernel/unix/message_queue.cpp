#include "unix/message_queue.h"

#include <linux/msg.h>

#include "memory/frames.h"
#include "unix/poll.h"

IpcTable<MessageQueue> message_queues;

namespace {

bool matches(const Wish& wish, i64 tag) {
    if (wish.rule == Wish::equal || wish.rule == Wish::unequal)
        return (tag == wish.tag) == (wish.rule == Wish::equal);
    return wish.rule != Wish::lowest_up_to || tag <= wish.tag;
}

}  // namespace

Status MessageQueue::send(const SchedGuard& guard, i64 tag, UserBytes bytes, Deadline deadline) {
    const Visit visit{*this};
    topic().key = not_empty_.key;
    while (count_ >= most_messages || bytes_ + bytes.size > most_bytes) {
        const Status status = not_full_.waiters.sleep(guard, deadline);
        if (status != Status::ok || is_destroyed_) return is_destroyed_ ? Status::removed : status;
    }
    void* place = can_spare(bytes.size) ? heap_allocate(sizeof(Message) + bytes.size) : nullptr;
    if (!place) return reached(Limit::memory, Status::no_memory);
    auto* message = new (place) Message{{}, tag, static_cast<u32>(bytes.size)};
    if (!bytes.get(0, message->bytes(), bytes.size)) {
        heap_free(message);
        return Status::bad_address;
    }
    last_sender = current_process().id;
    sent_at = date_for_stamps();
    messages_.push_back(*message);
    log_event(abi::EventType::up, not_empty_, count_ + 1);
    offer(*message);
    return Status::ok;
}

Result MessageQueue::receive(const SchedGuard& guard, Wish& wish, UserBytes into,
                             Deadline deadline) {
    const Visit visit{*this};
    topic().key = not_empty_.key;
    Message* message = choose(wish);
    if (message) {
        uncount(*message);
    } else {
        const Status status = not_empty_.waiters.sleep(guard, deadline, {.request = &wish});
        for (Message& each : messages_)
            if (each.promised_to == current_thread().id) message = &each;
        if (!message) return is_destroyed_ ? Status::removed : status;
    }
    const u64 length = min<u64>(message->length, into.size);
    const bool fits = length == message->length || wish.may_cut;
    if (!fits || !into.put(0, message->bytes(), length)) {
        offer(*message);
        return fits ? Status::bad_address : Status::too_long;
    }
    wish.tag = message->tag;
    messages_.remove(*message);
    heap_free(message);
    last_receiver = current_process().id;
    received_at = date_for_stamps();
    log_event(abi::EventType::down, not_empty_, count_);
    return length;
}

MessageQueue::Message* MessageQueue::choose(const Wish& wish) const {
    Message* best = nullptr;
    for (Message& message : messages_) {
        if (message.promised_to != nobody || !matches(wish, message.tag)) continue;
        if (wish.rule != Wish::lowest_up_to && wish.rule != Wish::highest) return &message;
        if (!best ||
            (wish.rule == Wish::highest ? message.tag > best->tag : message.tag < best->tag))
            best = &message;
    }
    return best;
}

/// To the first waiter that wants it, or else to whoever comes.
void MessageQueue::offer(Message& message) {
    for (Thread& waiter : not_empty_.waiters.threads()) {
        if (!matches(*static_cast<const Wish*>(waiter.wait.options.request), message.tag)) continue;
        message.promised_to = waiter.id;
        return not_empty_.waiters.wake(waiter);
    }
    message.promised_to = nobody;
    ++count_;
    bytes_ += message.length;
    wake_pollers();
}

void MessageQueue::uncount(const Message& message) {
    --count_;
    bytes_ -= message.length;
    not_full_.waiters.wake_all();
    wake_pollers();
}

MessageQueue::MessageQueue(u64 key, u64 its_most_messages, u64 its_most_bytes)
    : most_messages{its_most_messages},
      most_bytes{its_most_bytes},
      not_empty_{*this, key, "receive"},
      not_full_{*this, key, "send"} {}

MessageQueue::~MessageQueue() {
    for (Message& message : messages_) heap_free(&message);
}

void MessageQueue::set_name(const char* name) {
    introduce(not_empty_, most_messages, name);
    not_full_.label = not_empty_.label;
}

void MessageQueue::destroy() {
    const Visit visit{*this};
    is_destroyed_ = true;
    not_empty_.waiters.wake_all();
    not_full_.waiters.wake_all();
}

u64 MessageQueue::hash() const {
    u64 hash = hash_of(most_messages, most_bytes);
    for (Message& message : messages_)
        hash = hash_of(hash, message.tag, message.promised_to,
                       hash_bytes(message.bytes(), message.length));
    return hash;
}

Result get_message_queue(i32 key, u32 flags) {
    const auto create = [](u32 slot, MessageQueue*& queue) {
        const u64 its_key = abi::unix_key(abi::Sort::message_queue, slot);
        queue = can_spare(0) ? make<MessageQueue>(its_key, MSGMNB, MSGMNB) : nullptr;
        if (!queue) return reached(Limit::memory, Status::no_memory);
        queue->set_name("");
        return Status::ok;
    };
    return message_queues.get(key, flags, create, [](const MessageQueue&) { return Status::ok; });
}

void remove_message_queue(MessageQueue& queue) {
    message_queues.take_out(queue);
    queue.destroy();
}
