// A queue of messages, under both System V's calls and POSIX's: a bounded buffer whose items have
// a tag, which is a type or a priority. The caller holds sched_lock.
#pragma once

#include "unix/ipc_table.h"
#include "unix/open_file.h"

/// Which message a receiver wants, and what it has room for.
struct Wish {
    enum Rule : u8 { oldest, equal, unequal, lowest_up_to, highest } rule;
    i64 tag = 0;
    bool may_cut = false;
};

class MessageQueue : public IpcObject, Pinned {
public:
    MessageQueue(u64 key, u64 its_most_messages, u64 its_most_bytes);
    ~MessageQueue();

    /// Sleeps until there is room. With `at_once` it returns timed_out instead.
    Status send(const SchedGuard& guard, i64 tag, UserBytes bytes, Deadline deadline);
    /// Sleeps until there is such a message. Returns its length, and sets `wish.tag` to its tag.
    Result receive(const SchedGuard& guard, Wish& wish, UserBytes into, Deadline deadline);
    /// Waiters get `removed`. It is freed when the last of them has left.
    void destroy();
    /// Senders may now have room.
    void limits_changed() { not_full_.waiters.wake_all(); }

    u64 count() const { return count_; }
    u64 bytes() const { return bytes_; }
    void set_name(const char* name);
    u64 hash() const;

    u64 most_messages, most_bytes;
    u32 last_sender = 0, last_receiver = 0;  // processes
    u64 sent_at = 0, received_at = 0;

private:
    /// Its bytes follow it.
    struct Message : Link<Message> {
        i64 tag;
        u32 length;
        u32 promised_to = nobody;  // a waiter that was woken for it, which nobody may overtake

        u8* bytes() { return reinterpret_cast<u8*>(this + 1); }
    };

    class Queue final : public UnixResource {
    public:
        Queue(MessageQueue& owner, u64 its_key, const char* mode)
            : UnixResource{abi::Kind::queue, its_key}, owner_{owner}, mode_{mode} {}

        const char* mode_of(const Thread&) override { return mode_; }
        u32 value() override { return owner_.count_; }
        u32 total() override { return owner_.most_messages; }

    private:
        MessageQueue& owner_;
        const char* mode_;
    };

    /// Keeps the queue through a call.
    struct Visit : Pinned {
        explicit Visit(MessageQueue& visited) : queue{visited} { ++queue.visitors_; }
        ~Visit() {
            if (--queue.visitors_ == 0 && queue.is_destroyed_) dispose(&queue);
        }
        MessageQueue& queue;
    };

    Message* choose(const Wish& wish) const;
    void offer(Message& message);
    void uncount(const Message& message);

    List<Message, Message> messages_;
    u64 count_ = 0, bytes_ = 0;  // without those that are promised
    Queue not_empty_, not_full_;
    u32 visitors_ = 0;
    bool is_destroyed_ = false;
};

// System V's.
extern IpcTable<MessageQueue> message_queues;
Result get_message_queue(i32 key, u32 flags);
void remove_message_queue(MessageQueue& queue);
