// Whether threads that run are getting anywhere: livelock and starvation.
#pragma once

#include "check/objects.h"

/// Of the bytes from `rsp` up. Never 0.
u64 hash_stack(u64 rsp, u64 top);

class Liveness {
public:
    Liveness(World& world, Objects& objects) : world_{world}, objects_{objects} {}
    void clear();

    /// The actor has parked. Returns whether it spins.
    bool spins(Actor& actor);
    /// Whether a spinner's next turn might go differently.
    bool has_news_for(const Actor& spinner);

    enum class Standstill {
        livelock,   // they wait for something that nobody can change
        endless,    // they go round for ever, as they were written to
        undecided,  // one might see another's passing change
    };
    /// Nothing can run but spinners, and none has news.
    Standstill judge_spinners();

    /// After each step: whether the whole program is back in an earlier state, every thread that
    /// can run has run since, and none has got anywhere.
    bool closes_livelock();
    /// The first step of that cycle, or of the spinners' last turns.
    u32 cycle_start() const { return cycle_start_; }
    bool has_closed_cycle() const { return has_closed_cycle_; }

    // Bounded waiting, for --starvation.
    void starts_waiting(Actor& actor);
    /// Returns how often the actor was overtaken on its way in.
    u32 moves(Actor& actor, u64 section, checker::SectionMove move);

private:
    struct SectionEntry {
        u64 section;
        u32 actor;
        bool is_shared;
    };

    u64 state_hash();
    bool keeps_failing(const Actor& actor, u32 since) const;

    World& world_;
    Objects& objects_;
    Index first_seen_;  // the step after which the program was first in each state
    u32 cycle_start_ = 0;
    bool has_closed_cycle_ = false;
    u32 quiet_steps_ = 0;
    std::vector<SectionEntry> entries_;
};
