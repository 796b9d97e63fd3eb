// The locks on one file: flock's, and fcntl's on ranges of bytes. As on Linux the two kinds don't
// see each other. The caller holds sched_lock.
#pragma once

#include "objects/unix_resource.h"
#include "unix/open_file.h"

/// Exactly one of the two is set.
struct LockOwner {
    const OpenFile* file = nullptr;  // for flock
    u32 process = 0;                 // for fcntl

    bool operator==(const LockOwner&) const = default;
};

struct FileLock {
    enum Mode : u8 { none, shared, exclusive };

    LockOwner owner;
    Mode mode = none;
    u64 start = 0, end = ~u64{0};
    abi::Visit taker{};
};

class FileLocks final : public UnixResource {
public:
    /// Null if there is no memory.
    static FileLocks* of(Node& node);
    explicit FileLocks(u32 number);
    ~FileLocks() override;

    /// Replaces what the owner has in that range. Sleeps while another's lock is in the way.
    Status set(const SchedGuard& guard, FileLock wanted, bool may_wait);
    const FileLock* first_in_the_way(const FileLock& wanted) const;
    void drop(LockOwner owner) { carve({.owner = owner}); }
    u64 hash() const;

    bool list_peers(const Thread& waiter, ProcessSet& peers) override;
    const char* mode_of(const Thread& waiter) override;
    void list_takers(Tell tell) override;

private:
    bool closes_cycle(const FileLock& wanted) const;
    void join_neighbours(FileLock& lock);
    void carve(const FileLock& range);

    Vector<FileLock> locks_;
    const u32 number_;
};
