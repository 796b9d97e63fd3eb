#include "sync/channel.h"

#include "sched/thread.h"

Channel::Request& Channel::request_of(const Thread& waiter) {
    return *static_cast<Request*>(waiter.wait.request);
}

bool Channel::is_sender(const Thread& waiter) {
    return request_of(waiter).sends;
}

void Channel::append(const Message& message) {
    buffer_[(oldest_ + count_++) % buffer_.size()] = message;
}

Status Channel::send(const SchedGuard& guard, Message& message, Deadline deadline) {
    waiters.require_may_sleep(guard);
    log_event(abi::EventType::signal, *this, !waiters.empty() && !is_sender(*waiters.front()));
    while (!waiters.empty() && !is_sender(*waiters.front())) {
        Message& inbox = request_of(*waiters.front()).message;
        const bool fits = message.length <= inbox.length;
        if (fits) inbox = message;
        waiters.wake(*waiters.front(), fits ? Status::ok : Status::message_size);
        if (fits) return Status::ok;
    }
    Request request{message, true};
    if (count_ == buffer_.size()) return waiters.sleep(guard, deadline, {0, &request, false});
    append(message);
    log_event(abi::EventType::up, *this, count_);
    return Status::ok;
}

Status Channel::receive(const SchedGuard& guard, Message& message, Deadline deadline) {
    waiters.require_may_sleep(guard);
    Thread* sender = !waiters.empty() && is_sender(*waiters.front()) ? waiters.front() : nullptr;
    Request request{message, false};
    if (count_ == 0 && !sender) return waiters.sleep(guard, deadline, {0, &request, false});

    const Message& next = count_ > 0 ? buffer_[oldest_] : request_of(*sender).message;
    if (next.length > message.length) return Status::message_size;
    message = next;
    if (count_ > 0) {
        oldest_ = (oldest_ + 1) % buffer_.size();
        --count_;
        if (sender) append(request_of(*sender).message);
    }
    log_event(abi::EventType::down, *this, count_);
    if (sender) waiters.wake(*sender);
    return Status::ok;
}
