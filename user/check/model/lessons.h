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
    bool times_its_threads = false;  // it reads the clock before they end, and again after
    bool has_signals = false;  // or a process may end in the midst of one of its threads' work
    bool does_time_matter() const { return watches_clock || times_its_threads; }
    void learn(bool& lesson) { count_ += !std::exchange(lesson, true); }

    /// Some call tells whether the object is free, in place of waiting for it.
    void note_try(u64 object) { count_ += object && std::exchange(tried_[object], 0) == none; }
    bool is_tried(u64 object) { return tried_.value_of(object) != none; }

    /// Two posts by different threads leave the same count in either order, but a `down` learns
    /// from the first. So where they may meet, either both orders are tried or they pass on
    /// nothing. The second is cheaper, and will do until it makes a race appear.
    bool are_posts_loose(u64 semaphore) {
        return posters_.value_of(semaphore) == several && !is_used_as_lock(semaphore);
    }
    bool has_loose_posts = false, orders_posts = false;
    void note_post(u64 semaphore, u32 actor, bool is_by_taker) {
        const bool was_loose = are_posts_loose(semaphore);
        u32& poster = posters_[semaphore];
        poster = poster == none || poster == actor ? actor : several;
        u32& is_lock = locks_[semaphore];
        is_lock = is_lock && is_by_taker;
        has_loose_posts |= are_posts_loose(semaphore);
        count_ += are_posts_loose(semaphore) != was_loose;
    }
    /// Whether it begins at 1 and has been posted, only ever by the thread that took it.
    bool is_used_as_lock(u64 semaphore) { return locks_.value_of(semaphore) == 1; }

    /// To change a word of one's own stack that no other thread visits is no work.
    bool is_private(u64 word) {
        u32& state = stack_words_[word];
        if (state == none) state = taken_for_private;
        return state == taken_for_private;
    }
    void note_visit(u64 word) {
        count_ += std::exchange(stack_words_[word], visited) == taken_for_private;
    }

    /// `use` stands for an object and the function that some threads started in.
    void note_use(u64 use, bool wakes) {
        u32& only_waits = uses_[use];
        only_waits = only_waits && !wakes;
    }
    bool only_waits(u64 use) { return uses_.value_of(use) == 1; }

    /// A signal may come between two plain accesses, which matters if its handler uses the word.
    void note_handler_access(u64 word, bool writes, u32 site) {
        handler_sites_[site] = 0;
        u32& use = handler_words_[word];
        if (use != none && use >= writes) return;
        use = writes;
        ++count_, ++handler_lessons;
    }
    bool conflicts_with_handler(u64 word, bool writes) {
        const u32 use = handler_words_.value_of(word);
        return use != none && (use || writes);
    }
    bool is_handlers_variable(u64 word) { return handler_words_.value_of(word) == 1; }
    bool is_in_handler(u32 site) { return handler_sites_.value_of(site) != none; }
    /// Or if the thread never goes on from there: others then see its shared writes half done, and
    /// after a jump out of a handler it sees any of its own so.
    bool has_kills = false, has_jumps = false;
    void note_cut(bool& lesson) { handler_lessons += !lesson, learn(lesson); }
    u32 handler_lessons = 0;

private:
    u32 count_ = 0;
    static constexpr u32 several = none - 1;
    static constexpr u32 taken_for_private = 0, visited = 1;
    Index tried_, locks_, posters_, stack_words_, uses_, handler_words_, handler_sites_;
};
