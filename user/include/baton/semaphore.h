// Counting and binary semaphores. Waiters are served first come, first served.
#pragma once

#include <baton/calls.h>
#include <baton/require.h>

namespace baton {

class Semaphore : Pinned {
public:
    Semaphore() : Semaphore(0) {}
    explicit Semaphore(unsigned units) { create(units); }
    ~Semaphore() { baton_semaphore_destroy(&semaphore_); }

    /// Starts again with this many units, for a global whose size is known only in main.
    /// Nobody may be waiting.
    void reset(unsigned units) {
        baton_semaphore_destroy(&semaphore_);
        create(units);
    }

    /// Takes one unit, sleeping until there is one.
    void wait() { require(baton_semaphore_down(&semaphore_), "wait on a semaphore"); }
    [[nodiscard]] bool try_wait() { return baton_semaphore_try_down(&semaphore_) == 0; }

    /// Hands one unit to the oldest waiter, or keeps it for the next.
    void signal() { require(baton_semaphore_up(&semaphore_), "signal a semaphore"); }

    void down() { wait(); }
    void up() { signal(); }

    /// The free units. The answer may be stale by the time you have it.
    int value() { return baton_semaphore_value(&semaphore_); }

private:
    void create(unsigned units) {
        require(baton_semaphore_init(&semaphore_, units), "create a semaphore");
    }

    baton_semaphore semaphore_{};
};

/// Has one unit or none: a signal is forgotten if the unit is already there.
class BinarySemaphore : Pinned {
public:
    BinarySemaphore() : BinarySemaphore(0) {}
    explicit BinarySemaphore(unsigned units) {
        require(baton_semaphore_init_binary(&semaphore_, units), "create a binary semaphore");
    }
    ~BinarySemaphore() { baton_semaphore_destroy(&semaphore_); }

    void wait() { require(baton_semaphore_down(&semaphore_), "wait on a semaphore"); }
    [[nodiscard]] bool try_wait() { return baton_semaphore_try_down(&semaphore_) == 0; }
    void signal() { require(baton_semaphore_up(&semaphore_), "signal a semaphore"); }

    void down() { wait(); }
    void up() { signal(); }

    int value() { return baton_semaphore_value(&semaphore_); }

private:
    baton_semaphore semaphore_{};
};

}  // namespace baton
