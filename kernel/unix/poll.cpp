#include "unix/poll.h"

#include "arch/clock.h"
#include "objects/unix_resource.h"
#include "sched/control.h"
#include "unix/descriptors.h"

namespace {

UnixResource pollers{abi::Kind::poll, abi::unix_key(abi::Sort::poll, 0)};

}  // namespace

Result poll_files(const SchedGuard& guard, Span<pollfd> files, Deadline deadline) {
    while (true) {
        u64 ready = 0;
        bool wants_input = false;
        for (pollfd& entry : files) {
            OpenFile* file = file_at(current_process(), entry.fd);
            u32 events = file ? file->readiness(guard) : entry.fd < 0 ? 0 : POLLNVAL;
            events |= (events & POLLIN ? POLLRDNORM : 0) | (events & POLLOUT ? POLLWRNORM : 0);
            entry.revents =
                static_cast<short>(events & (entry.events | POLLERR | POLLHUP | POLLNVAL));
            ready += entry.revents != 0;
            wants_input |= file && file->type == OpenFile::Type::console && file->may_read();
        }
        if (ready > 0) return ready;
        // Input wakes only its readers, so for that we look now and then.
        const Deadline until = wants_input ? min(deadline, now() + 5 * millisecond) : deadline;
        const Status status = pollers.waiters.sleep(guard, until);
        if (status != Status::ok && (status != Status::timed_out || until == deadline || control))
            return status;
    }
}

void wake_pollers() {
    if (!pollers.waiters.empty()) pollers.waiters.wake_all();
}
