// Runs at least one schedule of every class of equivalent schedules. Two are equivalent if they
// differ only in the order of steps that don't conflict.
//
// This is source-set dynamic partial-order reduction, with sleep sets: Abdulla, Aronis, Jonsson and
// Sagonas, "Optimal dynamic partial order reduction", POPL 2014, algorithm 1.
#pragma once

#include "check/search/strategy.h"

class Exhaustive final : public Strategy {
public:
    /// Without `reduces` it tries every interleaving, which is what the tests compare it with.
    explicit Exhaustive(bool reduces = true) : reduces_{reduces} {}

    /// Call it before each run. Returns false when every schedule has been covered.
    bool next_run();
    void start_over();
    /// The program did not repeat itself when it was given the same choices.
    bool has_diverged() const { return has_diverged_; }

    Choice pick(const Frontier& frontier) override;
    void took(const Step& step) override;
    void time_passed() override;

private:
    /// What an actor's step touched, in all its variants, when it was tried at some node.
    struct Tried {
        u32 actor;
        bool disables_others;
        std::vector<Access> accesses;

        void reset() { accesses.clear(); }
    };
    struct Sleeper {
        u32 actor, node, tried;
    };

    /// A state on the current path, and the step being taken from it.
    struct Node {
        Choice choice;
        u32 variants;
        u64 signature;
        VectorClock clock;      // the steps that happen before this one, each as its index plus 1
        Recycled<Tried> tried;  // the last is the current actor's
        std::vector<u32> to_try;
        std::vector<Sleeper> asleep;  // running them now would repeat an earlier schedule

        void reset();
        bool has_seen_to(u32 actor) const;
    };

    /// The accesses of this run, chained by object.
    struct Logged {
        Access access;
        u32 step, previous;
    };

    Choice pick_afresh(const Frontier& frontier);
    void begin_actor(Node& node, u32 actor);
    void analyse(const Step& step);
    void collect_conflicts(const Step& step);
    void reverse_race(u32 earlier);
    void inherit_sleepers(Node& child, const Step& step);
    bool conflicts(const Sleeper& sleeper, const Step& step) const;
    bool happens_before(u32 step, const VectorClock& clock) const {
        return clock[path_[step].choice.actor] > step;
    }

    const bool reduces_;
    bool has_run_ = false;
    bool has_diverged_ = false;
    Recycled<Node> path_;  // its last node may have no step yet
    u32 replayed_ = 0;     // nodes before this one are as in the last run

    // Of this run.
    u32 depth_ = 0;
    u32 streak_ = 0;
    std::vector<Logged> log_;
    Index latest_access_;
    std::vector<u32> latest_step_;  // of each actor
    u32 latest_disabler_ = none;
    VectorClock floor_;
    const Frontier* frontier_ = nullptr;

    // Scratch.
    std::vector<u32> conflicts_, races_, first_steps_;
};
