// What a descriptor leads to. Descriptors that come from dup or fork share one, with its position.
// The caller holds sched_lock.
#pragma once

#include <asm/fcntl.h>

#include "unix/result.h"

struct Node;

class OpenFile : public Link<OpenFile> {
public:
    enum class Type : u8 { console, device, regular, folder, pipe, queue };

    OpenFile(Type its_type, u32 open_flags, Node* its_node = nullptr);
    virtual ~OpenFile();

    // These may sleep. `at` is where to begin, and moves on.
    virtual Result read(const SchedGuard&, UserBytes, u64& /*at*/) { return Status::invalid; }
    virtual Result write(const SchedGuard&, UserBytes, u64& /*at*/) { return Status::invalid; }
    /// As poll's `revents`.
    virtual u32 readiness(const SchedGuard&);
    /// A process has closed one of its descriptors for it.
    virtual void closed_by(const Process&) {}
    /// For the checker.
    virtual u64 hash();

    /// For one that has none.
    void set_node(Node& its_node);
    bool may_read() const { return (flags & O_ACCMODE) != O_WRONLY; }
    bool may_write() const { return (flags & O_ACCMODE) != O_RDONLY; }
    bool may_wait() const { return !(flags & O_NONBLOCK); }

    const Type type;
    u32 flags;
    Node* node;        // if it was opened by a path, or has been locked
    const u32 number;  // the lowest that was free
    u64 position = 0;
    ProcessSet holders;  // of descriptors

private:
    friend void retain(OpenFile& file);
    friend void release(OpenFile& file);
    u32 uses_ = 0;
};

extern List<OpenFile, OpenFile> all_open_files;

void retain(OpenFile& file);
/// With its last use it is closed.
void release(OpenFile& file);

/// Keeps a file open through a call, though another thread may close the descriptor meanwhile.
class FileUse : Pinned {
public:
    /// It may be null.
    explicit FileUse(OpenFile* file) : file_{file} {
        if (file_) retain(*file_);
    }
    ~FileUse() {
        if (file_) release(*file_);
    }

    explicit operator bool() const { return file_; }
    OpenFile& operator*() const { return *file_; }
    OpenFile* operator->() const { return file_; }

private:
    OpenFile* file_;
};

/// Whether there is room for `count` more, or else the limit that was reached.
Status room_for_files(u32 count = 1);
