// Library functions that the checker knows nothing about. One may write any memory and order any
// two threads, so no finding may rest on its having done neither. A pass is not complete.
#pragma once

#include "check/model/world.h"

class Unseen {
public:
    explicit Unseen(World& world) : world_{world} {}
    void clear() { steps_until_last_ = 0; }

    /// Around each stretch that a thread runs. Returns whether unknown code may have run in it.
    void before(Actor& actor);
    bool after(Actor& actor);

    /// Whether unknown code may have ordered an earlier step before this access of the actor's.
    /// A race that it has not ordered is still found: its two accesses become scheduling points,
    /// and in some schedule one is made while the other thread stands at its own.
    bool may_order(u32 earlier_step, const Actor& actor, bool is_point) const {
        const bool stood_there = is_point && actor.parked_at < earlier_step;
        return earlier_step < steps_until_last_ && !stood_there;
    }

    /// Whether such code has put a thread to sleep, for all we know with a time limit.
    bool has_sleeper() const;

private:
    bool is_alone(const Actor& actor) const;

    World& world_;
    u32 steps_until_last_ = 0;  // the last step in which such code ran, plus 1
};
