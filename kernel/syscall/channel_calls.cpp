// Channels.
#include "sched/notes.h"
#include "sync/channel.h"
#include "syscall/lookup.h"

using abi::EventType;

namespace {

Status send_and_log(const SchedGuard& guard, Channel& channel, Message& message,
                    Deadline deadline) {
    const u32 before = channel.value();
    const bool may_sleep = before == channel.total();  // and then the channel may go
    log_event(EventType::signal, channel, channel.first_receiver() != nullptr);
    const Status status = channel.send(guard, message, deadline);
    if (!may_sleep && channel.value() > before) log_event(EventType::up, channel, channel.value());
    return status;
}

Status log_and_receive(const SchedGuard& guard, Channel& channel, Message& message,
                       Deadline deadline) {
    if (const Message* next = channel.next_message(); next && next->length <= message.length)
        log_event(EventType::down, channel, channel.value() - (channel.first_sender() ? 0 : 1));
    return channel.receive(guard, message, deadline);
}

}  // namespace

Result sys_send(const SchedGuard& guard, const Arguments& call) {
    auto* channel = find<Channel>(call.process, call.a, Kind::channel);
    if (!channel) return Status::invalid;
    if (call.d > abi::max_message) return Status::message_size;
    Message message{static_cast<u32>(call.d), {}};
    if (!call.space().read(message.bytes, call.b, message.length)) return Status::bad_address;
    return send_and_log(guard, *channel, message, call.c);
}

Result sys_receive(const SchedGuard& guard, const Arguments& call) {
    auto* channel = find<Channel>(call.process, call.a, Kind::channel);
    if (!channel) return Status::invalid;
    Message message{static_cast<u32>(min<u64>(call.d, abi::max_message)), {}};
    if (!call.can_fill(call.b, message.bytes, message.length)) return Status::bad_address;
    if (const Status status = log_and_receive(guard, *channel, message, call.c);
        status != Status::ok)
        return status;
    return call.space().write(call.b, message.bytes, message.length) ? Result{message.length}
                                                                     : Status::bad_address;
}
