// What most calls in this folder take and give.
#pragma once

#include "process/process.h"

/// A count or an address, or else a Status.
struct Result {
    Result(Status status) : value{static_cast<i64>(status)} {}
    Result(u64 number) : value{static_cast<i64>(number)} {}

    bool is(Status status) const { return value == static_cast<i64>(status); }

    i64 value;
};

/// A buffer in the running thread's process. It may be bad in whole or in part.
struct UserBytes {
    u64 address, size;

    [[nodiscard]] bool get(u64 offset, void* into, size_t count) const {
        return current_thread().group.space->read(into, address + offset, count);
    }
    [[nodiscard]] bool put(u64 offset, const void* from, size_t count) const {
        return current_thread().group.space->write(address + offset, from, count);
    }
};

inline Process& current_process() {
    return process_of(current_thread());
}
