// The threads that seem to spin, by loop.h's rule of thumb.
#pragma once

#include "check/model/objects.h"

class Spinners {
public:
    Spinners(World& world, Objects& objects) : world_{world}, objects_{objects} {}
    void clear() { count_ = 0; }
    u32 count() const { return count_; }

    /// The actor has parked. Returns whether it has come round an idle turn.
    bool has_turned(Actor& actor);
    /// Whether its next turn might go differently.
    bool has_news_for(const Actor& spinner);
    void mark(Actor& actor);
    void unmark(Actor& actor);
    /// After a step: unmarks those that have news.
    void review();
    /// For the story and the trace.
    void tell(const Actor& spinner);

private:
    World& world_;
    Objects& objects_;
    u32 count_ = 0;
};

/// Of all the bytes from the actor's rsp up. Never 0.
u64 hash_whole_stack(const Actor& actor);
