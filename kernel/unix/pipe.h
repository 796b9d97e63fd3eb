// A pipe is the lectures' bounded buffer, with bytes for items. The caller holds sched_lock.
#pragma once

#include "objects/unix_resource.h"
#include "unix/open_file.h"

class PipeEnd;

class Pipe : Pinned {
public:
    static constexpr u32 capacity = 65536;
    /// A write of up to this many bytes is never mixed with another: POSIX's PIPE_BUF.
    static constexpr u32 indivisible = 4096;

    /// With no end yet. `fifo` is null for a pipe with no name.
    static Status create(Node* fifo, Pipe*& pipe);
    Pipe(u32 number, Node* fifo);
    ~Pipe();

    /// Sleeps until there is something to read, or no writer is left.
    Result read(const SchedGuard& guard, UserBytes into, bool may_wait);
    /// Sleeps until all is written, or no reader is left.
    Result write(const SchedGuard& guard, UserBytes bytes, bool may_wait);

    /// Sleeps until that many bytes fit, or no reader is left.
    Status await_room(const SchedGuard& guard, u32 needed, bool may_wait);
    /// For a pipe with no name, whose ends are to be locked.
    void give_ends(Node& node);
    u32 size() const { return count_; }
    u64 key() const { return not_empty_.key; }

private:
    friend class PipeEnd;

    /// Where the readers wait, or the writers, or those that open a FIFO.
    class Queue final : public UnixResource {
    public:
        Queue(Pipe& pipe, u32 number, const char* mode)
            : UnixResource{abi::Kind::pipe, abi::unix_key(abi::Sort::pipe, number)},
              pipe_{pipe},
              mode_{mode} {}

        bool list_peers(const Thread& waiter, ProcessSet& peers) override;
        const char* mode_of(const Thread&) override { return mode_; }
        u32 value() override { return pipe_.count_; }
        u32 total() override { return capacity; }

    private:
        Pipe& pipe_;
        const char* mode_;
    };

    bool take(UserBytes into, u32 count);
    bool append(UserBytes bytes, u64 offset, u32 count);

    Vector<u8> buffer_;
    u32 oldest_ = 0, count_ = 0;
    Queue not_empty_, not_full_, has_writer_, has_reader_;
    List<PipeEnd, PipeEnd> ends_;
    u32 readers_ = 0, writers_ = 0;  // among the ends
    bool has_had_writer_ = false;
    const u32 number_;
    Node* const fifo_;
};

/// The pipe goes with its last end.
class PipeEnd final : public OpenFile, public Link<PipeEnd> {
public:
    PipeEnd(Pipe& its_pipe, u32 open_flags);
    ~PipeEnd() override;

    /// For a FIFO: sleeps until its other side is open too.
    Status await_other_side(const SchedGuard& guard);

    Result read(const SchedGuard& guard, UserBytes into, u64&) override {
        return pipe.read(guard, into, may_wait());
    }
    Result write(const SchedGuard& guard, UserBytes bytes, u64&) override {
        return pipe.write(guard, bytes, may_wait());
    }
    u32 readiness(const SchedGuard&) override;
    u64 hash() override;

    Pipe& pipe;
};

/// Both return what the system call does.
Status open_pipe(u32 open_flags, i32 (&descriptors)[2]);
Result open_fifo(const SchedGuard& guard, Node& fifo, u32 open_flags);
