// POSIX's message queues. The C library has taken the first slash off each name.
#include <linux/mqueue.h>

#include "syscall/unix_calls.h"
#include "unix/descriptors.h"
#include "unix/posix_queue.h"
#include "unix/signals.h"

namespace {

Status get_name(const Arguments& call, char (&name)[abi::max_name]) {
    if (const Status status = call.get_text(call.a, {name, sizeof name}); status != Status::ok)
        return status;
    for (const char* at = name; *at; ++at)
        if (*at == '/') return Status::no_access;
    return name[0] ? Status::ok : Status::no_such_name;
}

QueueFile* queue_file_of(const Arguments& call) {
    OpenFile* file = file_at(call.process, call.a);
    return file && file->type == OpenFile::Type::queue ? static_cast<QueueFile*>(file) : nullptr;
}

/// Hands `use` the deadline.
template <typename Use>
Result with_deadline(const Arguments& call, QueueFile& file, Use use) {
    const FileUse keep{&file};
    Deadline deadline = abi::never;
    if (const Status status = call.get_date(call.e, deadline); status != Status::ok) return status;
    if (file.may_wait()) return use(deadline);
    const Result result = use(abi::at_once);
    return result.is(Status::timed_out) ? Status::again : result;
}

}  // namespace

Result linux_mq_open(const SchedGuard&, const Arguments& call) {
    char name[abi::max_name] = {};
    mq_attr sizes{.mq_maxmsg = 10, .mq_msgsize = 8192};  // Linux's defaults
    if (call.d && !call.space().read(&sizes, call.d, sizeof sizes)) return Status::bad_address;
    const Status status = get_name(call, name);
    return status == Status::ok ? open_posix_queue(name, call.b, sizes.mq_maxmsg, sizes.mq_msgsize)
                                : status;
}

Result linux_mq_unlink(const SchedGuard&, const Arguments& call) {
    char name[abi::max_name] = {};
    const Status status = get_name(call, name);
    return status == Status::ok ? unlink_posix_queue(name) : status;
}

Result linux_mq_timedsend(const SchedGuard& guard, const Arguments& call) {
    QueueFile* file = queue_file_of(call);
    if (static_cast<u32>(call.d) >= MQ_PRIO_MAX) return Status::invalid;
    if (!file || !file->may_write()) return Status::bad_file;
    if (call.c > file->queue.longest) return Status::message_size;
    return with_deadline(call, *file, [&](Deadline deadline) {
        return Result{file->queue.send(guard, call.d, {call.b, call.c}, deadline)};
    });
}

Result linux_mq_timedreceive(const SchedGuard& guard, const Arguments& call) {
    QueueFile* file = queue_file_of(call);
    if (!file || !file->may_read()) return Status::bad_file;
    if (call.c < file->queue.longest) return Status::message_size;
    return with_deadline(call, *file, [&](Deadline deadline) {
        Wish wish{Wish::highest};
        const Result length = file->queue.messages.receive(guard, wish, {call.b, call.c}, deadline);
        const bool is_told =
            length.value < 0 || call.put(call.d, static_cast<u32>(wish.tag)) == Status::ok;
        return is_told ? length : Status::bad_address;
    });
}

Result linux_mq_getsetattr(const SchedGuard&, const Arguments& call) {
    QueueFile* file = queue_file_of(call);
    if (!file) return Status::bad_file;
    const MessageQueue& messages = file->queue.messages;
    const mq_attr before{file->flags & O_NONBLOCK, static_cast<i64>(messages.most_messages),
                         static_cast<i64>(file->queue.longest), static_cast<i64>(messages.count())};
    topic().only_looks = !call.b;
    if (mq_attr wanted{}; call.b) {
        if (!call.space().read(&wanted, call.b, sizeof wanted)) return Status::bad_address;
        if (wanted.mq_flags & ~O_NONBLOCK) return Status::invalid;
        file->flags = (file->flags & ~O_NONBLOCK) | wanted.mq_flags;
    }
    return call.put(call.c, before);
}

/// For SIGEV_THREAD the C library needs a socket first, which we lack.
Result linux_mq_notify(const SchedGuard&, const Arguments& call) {
    QueueFile* file = queue_file_of(call);
    if (!file) return Status::bad_file;
    PosixQueue& queue = file->queue;
    if (!call.b) {
        file->closed_by(call.process);
        return Status::ok;
    }
    sigevent wanted;
    if (!call.space().read(&wanted, call.b, sizeof wanted)) return Status::bad_address;
    const u32 signal = wanted.sigev_notify == SIGEV_SIGNAL ? wanted.sigev_signo : 0;
    if ((wanted.sigev_notify != SIGEV_SIGNAL && wanted.sigev_notify != SIGEV_NONE) ||
        signal > Heritage::last_signal)
        return Status::invalid;
    if (queue.notified) return Status::busy;
    queue.notified = call.process.id;
    queue.notice = {signal, SI_MESGQ, 0, 0, reinterpret_cast<u64>(wanted.sigev_value.sival_ptr)};
    return Status::ok;
}
