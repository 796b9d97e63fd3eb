// The program's clock. It moves only when a thread reads it, or comes to the end of a sleep or a
// timeout. There is one for all threads, so a later reading is never the lower. But a sleep starts
// from the time that its thread knows of, so that sleeps side by side overlap.
#pragma once

#include "check/model/actor.h"

struct World;

class Clock {
public:
    explicit Clock(World& world) : world_{world} {}
    void clear(u64 start);

    /// Whether the reader may also be held up for a long time first, which happens once in a run.
    bool may_jump(const Actor& reader) const;
    /// Sets the reader's time.
    void read(Actor& reader, bool jumps);
    /// From the deadline in a call.
    u64 deadline_for(Actor& actor, u64 asked);
    void reach_deadline(Actor& actor);
    /// In any run.
    bool was_ever_read() const { return was_ever_read_; }
    u64 now() const { return now_; }
    void pass_to(u64 time) { now_ = std::max(now_, time); }

    /// The time is left out for as long as no thread can act on it.
    u64 hash() const;
    u64 hash_for(const Actor& actor) const;

private:
    bool has_company(const Actor& actor) const;

    World& world_;
    u64 now_ = 0, last_reading_ = 0;
    bool has_jumped_ = false, was_read_ = false, was_ever_read_ = false;
};
