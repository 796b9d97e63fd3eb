// The search that remembers states: it builds the graph, and reads races and livelocks off it.
#pragma once

#include <optional>

#include "check/budget.h"
#include "check/findings.h"
#include "check/model/state_view.h"
#include "check/search/bounds.h"

class StateSearch {
public:
    StateSearch(const Settings& settings, Execution& execution, Findings& findings);

    /// Why it has nothing more to do.
    enum class End { not_yet, proof, memory, depth, threads, astray, unconfirmed };
    End end();
    /// Whether most steps now lead to known states, so that a proof is in sight.
    bool is_closing();
    /// One run, or the judgement of the whole graph.
    void take_turn(Budget& budget);
    /// Looks for a hang among the states that follow a schedule, with little effort.
    void probe(const Schedule& prefix, const Setup& setup, Budget& budget);

    /// When the time is up: judges the graph as it is. Returns whether that was finished.
    bool judge_part(Budget& budget);
    /// The most that a schedule can have and surely be in the graph; `none` if not even 0.
    u32 covered(Measure measure);

    u32 state_count() { return explorer_.graph().state_count(); }
    bool is_endless() const { return is_endless_; }
    /// Where a thread stays for ever, which may or may not be meant; or `none`.
    u32 doubtful_site() const { return doubtful_site_; }

private:
    void start_over(const Schedule& prefix);
    bool is_current() const;
    const Setup& setup() const { return probed_ ? *probed_ : findings_.setup(); }
    const RunResult& run(Budget& budget, bool finds_races = false);
    bool steer();
    bool look_for_hangs(Budget& budget);
    void show(const Hang& hang, Budget& budget);
    bool look_for_races(Budget& budget);

    const Settings& settings_;
    Findings& findings_;
    World& world_;
    StateView view_;
    Explorer explorer_{view_};
    u32 generation_ = none, lessons_ = 0;  // that the graph was built with
    End end_ = End::not_yet;
    bool is_endless_ = false, was_cut_ = false, has_doubt_ = false;
    std::optional<Setup> probed_;  // that the prefix was run with
    u32 doubtful_site_ = none;
    u64 turns_ = 0, next_bound_at_ = 0, next_review_ = 0;
    std::optional<Bound> bounds_[2];  // by Measure
};
