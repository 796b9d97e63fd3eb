// poll and select.
#include "arch/clock.h"
#include "syscall/unix_calls.h"
#include "unix/books.h"
#include "unix/descriptors.h"
#include "unix/poll.h"
#include "unix/signals.h"

namespace {

/// With a mask at that address in place of the thread's own, if there is one.
Result poll_under(const SchedGuard& guard, const Arguments& call, Span<pollfd> files,
                  Deadline deadline, u64 mask_at) {
    topic().only_looks = true;
    if (u64 mask = 0; mask_at) {
        if (!call.space().read(&mask, mask_at, sizeof mask)) return Status::bad_address;
        borrow_mask(guard, call.thread, mask);
    }
    const Result result = poll_files(guard, files, deadline);
    if (!result.is(Status::interrupted)) return_mask(guard, call.thread);
    return result;
}

Result poll(const SchedGuard& guard, const Arguments& call, Deadline deadline, u64 mask_at) {
    Vector<pollfd> files;
    if (call.b > abi::max_descriptors) return Status::invalid;
    if (!files.resize(call.b)) return reached(Limit::memory, Status::no_memory);
    const size_t size = files.size() * sizeof(pollfd);
    if (!call.space().read(files.begin(), call.a, size)) return Status::bad_address;
    const Result result = poll_under(guard, call, {files.begin(), files.size()}, deadline, mask_at);
    return call.space().write(call.a, files.begin(), size) ? result : Status::bad_address;
}

/// The time is a timeval if `unit` is a microsecond, and what is left of it goes back there.
Result select(const SchedGuard& guard, const Arguments& call, u64 unit, u64 mask_at) {
    constexpr short asked[] = {POLLIN, POLLOUT, POLLPRI};
    constexpr short counted[] = {POLLIN | POLLHUP | POLLERR, POLLOUT | POLLERR, POLLPRI};
    if (static_cast<i32>(call.a) < 0) return Status::invalid;
    Deadline deadline = abi::never;
    if (const Status status = call.get_duration(call.e, deadline, unit); status != Status::ok)
        return status;
    const u32 count = min<u32>(call.a, abi::max_descriptors),
              size = (count + 63) / 64 * sizeof(u64);
    const u64 addresses[] = {call.b, call.c, call.d};
    SmallSet<abi::max_descriptors> sets[3];
    Vector<pollfd> files;
    for (int i = 0; i < 3; ++i)
        if (addresses[i] && !call.space().read(&sets[i], addresses[i], size))
            return Status::bad_address;
    for (u32 descriptor = 0; descriptor < count; ++descriptor) {
        pollfd entry{static_cast<i32>(descriptor), 0, 0};
        for (int i = 0; i < 3; ++i)
            if (sets[i].has(descriptor)) entry.events |= asked[i];
        if (entry.events && !file_at(call.process, descriptor)) return Status::bad_file;
        if (entry.events && !files.push_back(entry))
            return reached(Limit::memory, Status::no_memory);
    }

    const Result result = poll_under(guard, call, {files.begin(), files.size()}, deadline, mask_at);
    const u64 left = result.is(Status::timed_out) ? 0 : deadline - min(deadline, now());
    if (const u64 time[] = {left / second, left % second / unit}; !control || left == 0)
        call.put(call.e, time);
    if (result.value < 0 && !result.is(Status::timed_out)) return result;
    u64 ready = 0;
    for (int i = 0; i < 3; ++i) {
        SmallSet<abi::max_descriptors> found;
        for (const pollfd& entry : files)
            if ((entry.events & asked[i]) && (entry.revents & counted[i]))
                found.add(entry.fd), ++ready;
        if (addresses[i] && !call.space().write(addresses[i], &found, size))
            return Status::bad_address;
    }
    return result.value < 0 ? result : ready;
}

}  // namespace

Result linux_poll(const SchedGuard& guard, const Arguments& call) {
    const i32 wait = static_cast<i32>(call.c);
    return poll(guard, call, wait < 0 ? abi::never : call.deadline_after(wait * millisecond), 0);
}

Result linux_ppoll(const SchedGuard& guard, const Arguments& call) {
    Deadline deadline = abi::never;
    const Status status = call.get_duration(call.c, deadline);
    return status == Status::ok ? poll(guard, call, deadline, call.d) : status;
}

Result linux_select(const SchedGuard& guard, const Arguments& call) {
    return select(guard, call, microsecond, 0);
}

Result linux_pselect6(const SchedGuard& guard, const Arguments& call) {
    u64 mask_at = 0;
    if (call.f && !call.space().read(&mask_at, call.f, sizeof mask_at)) return Status::bad_address;
    return select(guard, call, 1, mask_at);
}
