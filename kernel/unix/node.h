// A file apart from its names. It lasts while it has a name or is open. The caller holds
// sched_lock.
#pragma once

#include "unix/file_locks.h"
#include "unix/host_files.h"

class Pipe;

struct Node : Pinned {
    enum class Type : u8 { regular, folder, fifo, null, zero, random, input, output, error };

    ~Node();

    u64 size() const { return own ? own->size() : original ? original->size : 0; }
    /// For reading; null if it is empty.
    Pages* contents() const { return own ? own : original ? original->contents : nullptr; }
    /// Call it before any change to the contents. The host's stay as they are.
    Status make_own(bool keeps_contents = true);
    Status truncate(u64 size);
    /// For msync. On Linux that costs a file on a disk what was stored beyond its end.
    void write_back();
    u64 hash();

    Type type = Type::regular;
    u32 mode = 0;
    u32 inode = 0;
    u32 uses = 0, links = 0;  // each link is a use too
    u64 modified = 0, accessed = 0;
    bool seems_on_disk = false;  // to the program: it is not in /dev/shm
    char name[64] = {};          // the last part of its first path, for reports

    HostFile* original = nullptr;
    Pages* own = nullptr;
    bool is_changed = false;  // since the program began
    u64 known_hash = 0;       // of `own`, or 0

    Pipe* pipe = nullptr;  // of a FIFO, while it is open
    FileLocks* locks = nullptr;
};

void release(Node& node);

class RegularFile final : public OpenFile {
public:
    RegularFile(Node& its_node, u32 open_flags) : OpenFile{Type::regular, open_flags, &its_node} {}

    Result read(const SchedGuard&, UserBytes into, u64& at) override;
    Result write(const SchedGuard&, UserBytes bytes, u64& at) override;
};
