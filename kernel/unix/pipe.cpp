#include "unix/pipe.h"

#include "unix/books.h"
#include "unix/poll.h"
#include "unix/signals.h"

Result Pipe::read(const SchedGuard& guard, UserBytes into, bool may_wait) {
    topic().key = key();
    while (count_ == 0) {
        if (writers_ == 0 || into.size == 0) return u64{0};  // the end of the file
        if (!may_wait) return Status::again;
        if (const Status status = not_empty_.waiters.sleep(guard); status != Status::ok)
            return status;
    }
    const u32 count = min<u64>(into.size, count_);
    if (!take(into, count)) return Status::bad_address;
    not_full_.waiters.wake_all();
    return u64{count};
}

Result Pipe::write(const SchedGuard& guard, UserBytes bytes, bool may_wait) {
    topic().key = key();
    const u32 needed = bytes.size <= indivisible ? bytes.size : 1;
    // A call's frame has no error code, and there the checker can see how far we have come.
    u64& done = current_thread().user_frame().error = 0;
    Status status = Status::ok;
    while (done < bytes.size && status == Status::ok) {
        if (readers_ == 0) {
            raise_broken_pipe(guard);
            status = Status::broken_pipe;
        } else if (capacity - count_ < needed) {
            status = await_room(guard, needed, may_wait);
        } else if (const u32 count = min<u64>(bytes.size - done, capacity - count_);
                   append(bytes, done, count)) {
            done += count;
            not_empty_.waiters.wake_all();
        } else {
            status = Status::bad_address;
        }
    }
    return done > 0 ? Result{done} : status;
}

Status Pipe::await_room(const SchedGuard& guard, u32 needed, bool may_wait) {
    topic().key = key();
    Status status = Status::ok;
    while (status == Status::ok && readers_ > 0 && capacity - count_ < needed)
        status = may_wait ? not_full_.waiters.sleep(guard) : Status::again;
    return status;
}

/// The buffer is a ring, so the bytes may lie in two pieces.
bool Pipe::take(UserBytes into, u32 count) {
    const u32 first = min(count, capacity - oldest_);
    if (!into.put(0, &buffer_[oldest_], first) || !into.put(first, &buffer_[0], count - first))
        return false;
    count_ -= count;
    oldest_ = count_ ? (oldest_ + count) % capacity : 0;
    log_event(abi::EventType::down, not_empty_, count_);
    wake_pollers();
    return true;
}

bool Pipe::append(UserBytes bytes, u64 offset, u32 count) {
    const u32 end = (oldest_ + count_) % capacity, first = min(count, capacity - end);
    if (!bytes.get(offset, &buffer_[end], first) ||
        !bytes.get(offset + first, &buffer_[0], count - first))
        return false;
    count_ += count;
    log_event(abi::EventType::up, not_empty_, count_);
    wake_pollers();
    return true;
}
