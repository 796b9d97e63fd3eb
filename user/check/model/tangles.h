// Coursework often has main sleep and then exit, which would hide a deadlock among its threads.
// Threads that only wait for more work are left in peace.
#pragma once

#include "check/model/objects.h"

/// A thread waits for a lock whose holder is blocked too, other than in the way that alike workers
/// take turns to wait for work.
struct Tangle {
    bool is_found = false;
    u64 semaphores[2] = {};  // it is one only if these, where not 0, are used as locks
    u64 use = 0;  // and not if the waiter would only wait where the holder does: see Lessons

    bool is_sure() const { return is_found && !semaphores[0] && !semaphores[1] && !use; }
    bool operator==(const Tangle&) const = default;
};

Tangle find_tangle(World& world, Objects& objects);
