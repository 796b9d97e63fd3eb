#include "sync/channel.h"

#include "sched/thread.h"

Status Channel::send(const SchedGuard& guard, Message& message, Deadline deadline) {
    waiters.require_may_sleep(guard);
    while (Thread* receiver = first_receiver()) {
        Message& inbox = request_of(*receiver).message;
        if (message.length <= inbox.length) {
            inbox = message;
            waiters.wake(*receiver);
            return Status::ok;
        }
        abort_wait(*receiver, Status::message_size);
    }
    Request request{message, true};
    if (count_ == buffer_.size()) return waiters.sleep(guard, deadline, {.request = &request});
    append(message);
    return Status::ok;
}

Status Channel::receive(const SchedGuard& guard, Message& message, Deadline deadline) {
    waiters.require_may_sleep(guard);
    const Message* next = next_message();
    Request request{message, false};
    if (!next) return waiters.sleep(guard, deadline, {.request = &request});
    if (next->length > message.length) return Status::message_size;

    message = *next;
    Thread* sender = first_sender();
    if (count_ > 0) {
        oldest_ = (oldest_ + 1) % buffer_.size();
        --count_;
        if (sender) append(request_of(*sender).message);
    }
    if (sender) waiters.wake(*sender);
    return Status::ok;
}

const Message* Channel::next_message() const {
    if (count_ > 0) return &buffer_[oldest_];
    return first_sender() ? &request_of(*first_sender()).message : nullptr;
}

void Channel::append(const Message& message) {
    buffer_[(oldest_ + count_++) % buffer_.size()] = message;
}

Thread* Channel::first_sender() const {
    return !waiters.empty() && is_sender(*waiters.front()) ? waiters.front() : nullptr;
}

Thread* Channel::first_receiver() const {
    return first_sender() ? nullptr : waiters.front();
}

Channel::Request& Channel::request_of(const Thread& waiter) {
    return *static_cast<Request*>(waiter.wait.options.request);
}

bool Channel::is_sender(const Thread& waiter) {
    return request_of(waiter).sends;
}
