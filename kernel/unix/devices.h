// The standard streams, and the few files of /dev. The caller holds sched_lock.
#pragma once

#include "unix/open_file.h"

/// To a program it looks like a pipe.
class Console final : public OpenFile {
public:
    Console(u32 its_stream, u32 open_flags)
        : OpenFile{Type::console, open_flags}, stream{its_stream} {}

    Result read(const SchedGuard& guard, UserBytes into, u64&) override;
    u32 readiness(const SchedGuard& guard) override;
    u64 hash() override;

    const u32 stream;  // 0, 1 or 2
};

Result read_console(const SchedGuard& guard, UserBytes into);
/// To stream 1 or 2. Call it with no lock held: it may take long.
Result write_console(u32 stream, UserBytes bytes);

/// It takes whatever is written.
class Device final : public OpenFile {
public:
    enum class Gives : u8 { nothing, zeros, noise };
    static constexpr u64 most_at_once = 1 << 24;

    Device(Gives gives, u32 open_flags, Node* its_node)
        : OpenFile{Type::device, open_flags, its_node}, gives_{gives} {}

    Result read(const SchedGuard&, UserBytes into, u64& at) override;
    Result write(const SchedGuard&, UserBytes bytes, u64&) override { return bytes.size; }

private:
    const Gives gives_;
};
