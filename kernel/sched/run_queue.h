// The threads that are ready to run: a first-in, first-out list for each priority.
#pragma once

#include "sched/thread.h"

/// Guarded by sched_lock. Every operation takes constant time.
class RunQueue {
public:
    static constexpr int none = -1;

    void push_back(Thread& thread) { list_for(thread).push_back(thread); }
    void push_front(Thread& thread) { list_for(thread).push_front(thread); }

    void remove(Thread& thread) {
        lists_[thread.priority].remove(thread);
        if (!lists_[thread.priority].empty()) return;
        occupied_[thread.priority / 64] &= ~(u64{1} << thread.priority % 64);
        const int half = occupied_[1] ? 1 : 0;
        best_.store(occupied_[half] ? half * 64 + 63 - __builtin_clzll(occupied_[half]) : none);
    }

    /// The first thread of the highest priority, or null.
    Thread* front() const {
        return best_priority() == none ? nullptr : at(best_priority()).front();
    }

    /// May be read without the lock, as a hint.
    int best_priority() const { return best_.load(); }

    const List<Thread, InQueue>& at(int priority) const { return lists_[priority]; }

private:
    List<Thread, InQueue>& list_for(const Thread& thread) {
        occupied_[thread.priority / 64] |= u64{1} << thread.priority % 64;
        if (thread.priority > best_priority()) best_.store(thread.priority);
        return lists_[thread.priority];
    }

    List<Thread, InQueue> lists_[abi::max_priority + 1];
    u64 occupied_[2] = {};
    Atomic<int> best_{none};
};
