// The threads that wait with a deadline, as a binary heap with the earliest on top.
#pragma once

#include "sched/thread.h"

/// Guarded by sched_lock. A thread knows its own slot, so that it can leave from the middle.
class TimerHeap {
public:
    /// After this, `add` needs no memory.
    [[nodiscard]] bool reserve(size_t threads) { return heap_.reserve(threads); }

    void add(Thread& thread) {
        heap_.push_back(&thread);
        settle(thread, heap_.size() - 1);
    }

    void remove(const Thread& thread) {
        Thread& last = *heap_[heap_.size() - 1];
        heap_.erase(heap_.size() - 1);
        if (&last != &thread) settle(last, thread.timer_slot);
        earliest_.store(heap_.size() ? deadline_at(0) : abi::never);
    }

    Thread* front() const { return heap_.size() ? heap_[0] : nullptr; }

    /// May be read without the lock, as a hint.
    Deadline earliest() const { return earliest_.load(); }

private:
    Deadline deadline_at(size_t slot) const { return heap_[slot]->wait.deadline; }

    void place(Thread& thread, size_t slot) {
        heap_[slot] = &thread;
        thread.timer_slot = slot;
    }

    /// Moves the hole at `slot` up or down to where the thread belongs.
    void settle(Thread& thread, size_t slot) {
        const Deadline deadline = thread.wait.deadline;
        for (; slot > 0 && deadline < deadline_at((slot - 1) / 2); slot = (slot - 1) / 2)
            place(*heap_[(slot - 1) / 2], slot);
        for (size_t child = 2 * slot + 1; child < heap_.size(); child = 2 * slot + 1) {
            if (child + 1 < heap_.size() && deadline_at(child + 1) < deadline_at(child)) ++child;
            if (deadline_at(child) >= deadline) break;
            place(*heap_[child], slot);
            slot = child;
        }
        place(thread, slot);
        earliest_.store(deadline_at(0));
    }

    Vector<Thread*> heap_;
    Atomic<Deadline> earliest_{abi::never};
};
