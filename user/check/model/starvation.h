// Bounded waiting, for --starvation: how often a thread is overtaken on its way into a Section. The
// counts are part of the state, so the search finds the worst case as it finds any other failure.
#pragma once

#include "check/model/stacks.h"
#include "check/model/world.h"

class Starvation {
public:
    Starvation(World& world, const Stacks& stacks) : world_{world}, stacks_{stacks} {}
    void clear() { entries_.clear(); }

    /// It has blocked on the object, or failed to get it. For a spin, that is 0.
    void starts_waiting(Actor& actor, u64 object);
    /// A short wait for a lock that it gives back before it enters was about something else.
    void releases(Actor& actor, u64 object);
    /// It has parked. It waits if it has been here before, just as it is, since its last Section.
    void parks(Actor& actor);
    /// Returns how often the actor was overtaken on its way in.
    u32 moves(Actor& actor, u64 section, checker::SectionMove move);
    u64 hash_for(const Actor& actor) const;

private:
    struct SectionEntry {
        u64 section;
        u32 actor;
        bool is_shared;
    };

    World& world_;
    const Stacks& stacks_;
    std::vector<SectionEntry> entries_;
};
