// Opening and closing pipes and FIFOs, and who has their ends.
#include <asm/poll.h>

#include "lib/hash.h"
#include "memory/frames.h"
#include "report/limits.h"
#include "unix/books.h"
#include "unix/descriptors.h"
#include "unix/node.h"
#include "unix/pipe.h"
#include "unix/poll.h"

namespace {

SmallSet<abi::max_pipes> numbers;

/// A pipe that gets no end at all must go too.
PipeEnd* new_end(Pipe& pipe, u32 open_flags, bool is_first) {
    auto* end = make<PipeEnd>(pipe, open_flags);
    if (!end && is_first) dispose(&pipe);
    return end;
}

}  // namespace

Status Pipe::create(Node* fifo, Pipe*& pipe) {
    const size_t number = numbers.add_lowest();
    if (number == abi::max_pipes) return reached(Limit::pipes, Status::too_many_in_all);
    pipe = can_spare(capacity) ? make<Pipe>(number, fifo) : nullptr;
    if (!pipe || !pipe->buffer_.resize(capacity)) {
        dispose(pipe);
        numbers.remove(number);
        return reached(Limit::memory, Status::too_many_in_all);
    }
    introduce(pipe->not_empty_, capacity, fifo ? fifo->name : "");
    pipe->not_full_.label = pipe->has_writer_.label = pipe->has_reader_.label =
        pipe->not_empty_.label;
    return Status::ok;
}

Pipe::Pipe(u32 number, Node* fifo)
    : not_empty_{*this, number, "read"},
      not_full_{*this, number, "write"},
      has_writer_{*this, number, "open-to-read"},
      has_reader_{*this, number, "open-to-write"},
      number_{number},
      fifo_{fifo} {
    if (fifo_) fifo_->pipe = this;
}

Pipe::~Pipe() {
    if (fifo_) fifo_->pipe = nullptr;
    numbers.remove(number_);
}

void Pipe::give_ends(Node& node) {
    for (PipeEnd& end : ends_) end.set_node(node);
}

/// A reader's wait ends with a write or with the last writer's close, and the other way round.
bool Pipe::Queue::list_peers(const Thread&, ProcessSet& peers) {
    if (this == &pipe_.has_reader_ || this == &pipe_.has_writer_) return false;
    bool are_all_known = !pipe_.fifo_;
    for (const PipeEnd& end : pipe_.ends_) {
        if (!(this == &pipe_.not_empty_ ? end.may_write() : end.may_read())) continue;
        peers.add_all(end.holders);
        are_all_known &= !end.holders.empty();  // or else a call keeps it open
    }
    return are_all_known;
}

PipeEnd::PipeEnd(Pipe& its_pipe, u32 open_flags)
    : OpenFile{Type::pipe, open_flags, its_pipe.fifo_}, pipe{its_pipe} {
    pipe.ends_.push_back(*this);
    pipe.readers_ += may_read();
    pipe.writers_ += may_write();
    pipe.has_had_writer_ |= may_write();
    if (may_read()) pipe.has_reader_.waiters.wake_all();
    if (may_write()) pipe.has_writer_.waiters.wake_all();
}

PipeEnd::~PipeEnd() {
    pipe.ends_.remove(*this);
    if (may_read() && --pipe.readers_ == 0) pipe.not_full_.waiters.wake_all();
    if (may_write() && --pipe.writers_ == 0) pipe.not_empty_.waiters.wake_all();
    wake_pollers();
    if (pipe.ends_.empty()) dispose(&pipe);
}

Status PipeEnd::await_other_side(const SchedGuard& guard) {
    if (pipe.readers_ == 0)
        return may_wait() ? pipe.has_reader_.waiters.sleep(guard) : Status::no_such_address;
    return pipe.writers_ == 0 && may_wait() ? pipe.has_writer_.waiters.sleep(guard) : Status::ok;
}

u32 PipeEnd::readiness(const SchedGuard&) {
    u32 events = 0;
    if (may_read() && pipe.count_ > 0) events |= POLLIN;
    if (may_read() && pipe.writers_ == 0 && pipe.has_had_writer_) events |= POLLHUP;
    if (may_write() && Pipe::capacity - pipe.count_ >= Pipe::indivisible) events |= POLLOUT;
    if (may_write() && pipe.readers_ == 0) events |= POLLERR;
    return events;
}

u64 PipeEnd::hash() {
    u64 hash = hash_of(OpenFile::hash(), pipe.number_, pipe.has_had_writer_);
    for (u32 i = 0; this == pipe.ends_.front() && i < pipe.count_; ++i)
        hash = mix(hash, pipe.buffer_[(pipe.oldest_ + i) % Pipe::capacity] + 1);
    return hash;
}

Status open_pipe(u32 open_flags, i32 (&descriptors)[2]) {
    Pipe* pipe = nullptr;
    Status status = room_for_files(2);
    if (status == Status::ok) status = Pipe::create(nullptr, pipe);
    if (status != Status::ok) return status;
    const Result first = add_new_file(new_end(*pipe, open_flags | O_RDONLY, true), open_flags);
    if (first.value < 0) return static_cast<Status>(first.value);
    const Result second = add_new_file(new_end(*pipe, open_flags | O_WRONLY, false), open_flags);
    descriptors[0] = static_cast<i32>(first.value);
    descriptors[1] = static_cast<i32>(second.value);
    if (second.value >= 0) return Status::ok;
    close_descriptor(current_process(), first.value);
    return static_cast<Status>(second.value);
}

Result open_fifo(const SchedGuard& guard, Node& fifo, u32 open_flags) {
    Pipe* pipe = fifo.pipe;
    const bool is_first = !pipe;
    if (const Status status = is_first ? Pipe::create(&fifo, pipe) : Status::ok;
        status != Status::ok)
        return status;
    PipeEnd* end = new_end(*pipe, open_flags, is_first);
    const FileUse use{end};
    topic().named = end ? end->pipe.key() : 0;
    const Status status = end ? end->await_other_side(guard) : Status::ok;
    return status == Status::ok ? add_new_file(end, open_flags) : status;
}
