// What a search assumes of a program until some run shows otherwise. A graph of states that was
// built on an assumption is thrown away with it.
#pragma once

#include "check/search/containers.h"

class Lessons {
public:
    /// It changes with each lesson.
    u32 count() const { return count_; }

    bool watches_clock = false;      // a thread reads it while another is alive
    bool has_many_creators = false;  // of threads
    void learn(bool& lesson) { count_ += !std::exchange(lesson, true); }

    /// Some call tells whether the object is free, in place of waiting for it.
    void note_try(u64 object) { count_ += object && std::exchange(tried_[object], 0) == none; }
    bool is_tried(u64 object) { return tried_.value_of(object) != none; }

    /// For a semaphore that begins at 1. No graph depends on this.
    void note_post(u64 semaphore, bool is_by_taker) {
        u32& is_lock = locks_[semaphore];
        is_lock = is_lock && is_by_taker;
    }
    /// Whether it has been posted, and only ever by the thread that took it.
    bool is_used_as_lock(u64 semaphore) { return locks_.value_of(semaphore) == 1; }

private:
    u32 count_ = 0;
    Index tried_, locks_;
};
