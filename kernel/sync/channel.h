// Message passing, through a buffer of fixed capacity. With capacity 0 it is a rendezvous.
#pragma once

#include "memory/heap.h"
#include "sched/resource.h"

struct Message {
    u32 length;
    u8 bytes[abi::max_message];
};

/// Its one queue holds only senders, when the buffer is full, or only receivers, when it is empty.
class Channel : public Resource {
public:
    Channel() : Resource{abi::Kind::channel} {}
    [[nodiscard]] bool set_capacity(u32 capacity) { return buffer_.resize(capacity); }

    // Not for interrupt handlers.
    Status send(const SchedGuard& guard, Message& message, Deadline deadline = abi::never);
    /// `message.length` is the room that the receiver has. A longer message stays where it is.
    Status receive(const SchedGuard& guard, Message& message, Deadline deadline = abi::never);

    // These return null if there is none.
    const Message* next_message() const;
    Thread* first_sender() const;
    Thread* first_receiver() const;
    static bool is_sender(const Thread& waiter);
    /// For the checker: what a sleeper brings or has been given, and the nth in the buffer.
    static const Message& message_of(const Thread& waiter) { return request_of(waiter).message; }
    const Message& buffered(u32 nth) const { return buffer_[(oldest_ + nth) % buffer_.size()]; }

    u32 total() override { return buffer_.size(); }
    u32 value() override { return count_; }
    bool in_use() override { return count_ > 0 || !waiters.empty(); }

private:
    struct Request {
        Message& message;
        bool sends;
    };
    static Request& request_of(const Thread& waiter);
    void append(const Message& message);

    Vector<Message> buffer_;
    u32 oldest_ = 0;
    u32 count_ = 0;
};
