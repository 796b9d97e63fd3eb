// Random schedules, for programs that have too many to try them all. Each way of drawing them is
// good at bugs that the others are bad at, so a search takes them in turn.
#pragma once

#include "check/search/strategy.h"

class Sampler final : public Strategy {
public:
    enum class Way {
        /// One step each in turn: the schedule in which every philosopher takes a left fork.
        lockstep,
        /// Random priorities that change at a few random steps. Burckhardt, Kothari, Musuvathi and
        /// Nagarakatte, "A randomized scheduler with probabilistic guarantees of finding bugs".
        pct,
        /// A random priority for each next step, drawn again when a step on the same object runs.
        /// Yuan, Yang and Gu, "Partial order aware concurrency sampling".
        partial_order,
        /// Draws a place in the program and then a thread that is there, so that one thread has
        /// the same chance as a hundred that are alike.
        by_place,
        /// Draws threads in proportion to the steps that they have left, which makes all
        /// interleavings about equally likely.
        uniform,
        /// The same for the steps on one object alone, which the others only make way for. Zhao,
        /// Wolff, Mathur and Roychoudhury, "Selectively uniform concurrency testing".
        selective,
    };

    explicit Sampler(u64 seed) : dice_{seed} {}

    void next_run(Way way, u32 depth_limit);
    Choice pick(const Frontier& frontier) override;
    Dice& dice() { return dice_; }

private:
    struct Actor {
        u64 priority;
        u32 steps;
    };
    struct Taken {
        u64 object;
        u32 actor;
    };

    u32 pick_actor(const Frontier& frontier);
    u32 by_priority(const Frontier& frontier) const;
    u32 pick_pct(const Frontier& frontier);
    u32 pick_partial_order(const Frontier& frontier);
    u32 pick_by_place(const Frontier& frontier);
    u32 pick_uniform(const Frontier& frontier);
    void select_object();
    u32 pick_selectively(const Frontier& frontier);
    u64 random_priority() { return dice_.next() | u64{1} << 63; }

    Dice dice_;
    std::vector<Actor> last_run_;  // to guess this run's length from

    Way way_ = Way::lockstep;
    bool creates_first_ = false;  // let all threads start before any gets far
    u32 stickiness_ = 1;          // a walk changes thread one time in this many
    u32 yield_odds_ = 1;
    u32 patience_ = 0;  // PCT demotes a thread after this many steps in a row
    std::vector<u32> change_points_;
    std::vector<Actor> actors_;
    u64 lowest_priority_ = 0;
    u32 steps_ = 0, streak_ = 0;
    std::vector<u32> places_;
    std::vector<Taken> taken_;
    u64 selected_ = 0;
    std::vector<u32> expected_;  // for each actor, its steps on that object in the last run
    u32 intended_ = none;        // to take the next of those
};
