// What a search sees of a program. Nothing in this folder knows about Baton: it builds on the host,
// where the tests run it on small made-up programs.
//
// An actor is a thread, or under TSO a thread's store buffer. It moves in steps, and each step says
// afterwards what it touched. The one rule is that a step never disables another actor, unless it
// says so. A thread that waits for a lock has taken a step, joining the queue, and is enabled again
// by the step that hands it the lock.
#pragma once

#include "check/search/containers.h"

/// Two accesses conflict if they share a part of an object and one of them writes.
struct Access {
    u64 object;
    u8 parts;  // a set: the bytes of a word, or the two ends of a queue
    bool writes;
};

struct Step {
    std::vector<Access> accesses;
    std::vector<u32> enablers;     // earlier steps, by index, that it could not have come before
    bool disables_others = false;  // and so conflicts with everything
};

/// An actor's next step, as far as it is known beforehand.
struct Candidate {
    bool enabled = false;
    u32 variants = 1;  // such as which waiter a signal wakes

    // For the graph of states, and filled in only when it asks.
    bool is_mover = false;   // whatever others can do before this step, they can do after it
    bool must_wait = false;  // it would only join a queue, where nobody could tell that it is

    // Hints. They change the order of a search, never what it covers.
    bool yields = false;   // leaving this actor now is no preemption
    bool is_idle = false;  // it seems to be going round a loop that changes nothing
    bool is_flush = false;
    bool may_block = false;
    bool has_rare_variants = false;
    bool may_expire = false;  // a timed wait, which usually doesn't
    bool creates = false;
    u64 object = 0;  // 0 if the step concerns no other actor
    u32 place = 0;   // in the program; alike actors pass the same places
};

struct Choice {
    u32 actor = none;
    u32 variant = 0;

    bool operator==(const Choice&) const = default;
};

struct Frontier {
    std::vector<Candidate> actors;
    std::vector<u32> enabled;  // in order, and never empty
    u32 last = none;           // the thread that took the last step
    /// A thread whose wait ends only once nothing else can happen. It is not enabled, but a
    /// strategy that sees the others go round in circles may choose it.
    u32 sleeper = none;

    bool is_enabled(u32 actor) const { return actor < actors.size() && actors[actor].enabled; }
    bool allows(Choice choice) const {
        if (choice.actor == sleeper) return sleeper != none;
        return is_enabled(choice.actor) && choice.variant < actors[choice.actor].variants;
    }
    bool last_goes_on() const { return is_enabled(last) && !actors[last].yields; }
    bool preempts(u32 actor) const {
        return actor != last && !actors[actor].is_flush && last_goes_on() && !actors[last].is_idle;
    }

    /// The next in turn after `last` that is allowed, or `none`.
    template <typename Allowed>
    u32 next_in_turn(Allowed allowed) const {
        for (const u32 actor : enabled)
            if (actor > last && allowed(actor)) return actor;
        for (const u32 actor : enabled)
            if (allowed(actor)) return actor;
        return none;
    }

    /// The schedule with no surprises: stores are seen at once, and nobody is preempted.
    template <typename Allowed>
    u32 usual(Allowed allowed) const {
        for (const u32 actor : enabled)
            if (actors[actor].is_flush && allowed(actor)) return actor;
        if (last_goes_on() && allowed(last)) return last;
        const bool time_passes = is_enabled(last) && !actors[last].may_expire;
        const u32 next = next_in_turn([&](u32 actor) {
            return allowed(actor) && (time_passes || !actors[actor].may_expire);
        });
        return next != none ? next : next_in_turn(allowed);
    }
    u32 usual() const {
        return usual([](u32) { return true; });
    }
    /// The same, but it passes over those that seem to spin. A token must not depend on that.
    u32 usual_and_useful() const {
        const u32 busy = usual([&](u32 actor) { return !actors[actor].is_idle; });
        if (busy != none || sleeper != none) return busy != none ? busy : sleeper;
        return next_in_turn([](u32) { return true; });
    }
};

/// For work that may take long.
struct Deadliner {
    virtual bool has_time() = 0;

protected:
    ~Deadliner() = default;
};

class Strategy {
public:
    /// No actor means that the rest of this run is not worth running.
    virtual Choice pick(const Frontier& frontier) = 0;
    /// The next actor, if the strategy knows it without a frontier. It may be taken without `pick`.
    virtual u32 foresee() { return none; }
    virtual void took_foreseen() {}
    /// The frontier must still be the one that `pick` was given.
    virtual void took(const Step&) {}
    /// Nothing was enabled, and the program's clock has moved on: all later steps follow all
    /// earlier ones.
    virtual void time_passed() {}

protected:
    ~Strategy() = default;
};
