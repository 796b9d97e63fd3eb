// Random schedules: which way to draw each, how long to let it run, and how fast its clock goes.
#pragma once

#include "check/search/sampling.h"
#include "check/state_search.h"

constexpr u32 first_depth = 5000;

class RandomSearch {
public:
    RandomSearch(const Settings& settings, Execution& execution, Findings& findings);

    void take_turn(Budget& budget);
    /// A run with the very setup that a proof was for.
    void cross_check(Budget& budget);
    /// Tells the host which variable keeps growing, if one does.
    void name_growth();
    /// For a hang that was found some other way.
    StateSearch& prober() { return prober_; }

    /// How many steps a run may take. It grows if a deep run ends.
    u32 depth() const { return depth_; }
    bool was_cut() const { return was_cut_; }

private:
    Sampler::Way next_way();
    Setup next_setup();
    const RunResult& run(Sampler::Way way, const Setup& setup, u32 depth, u64 deadline);
    void go_deep(Budget& budget);
    void probe(const RunResult& result, const Setup& setup, Budget& budget);

    const Settings& settings_;
    Execution& execution_;
    Findings& findings_;
    Sampler sampler_;
    StateSearch prober_;
    u64 samples_ = 0;
    u32 depth_ = first_depth, deep_depth_ = first_depth;
    bool was_cut_ = false;

    // Each kind of run gets its share of the work.
    enum Length { brief, medium, full, deep, lengths };
    u64 work_[lengths] = {};
    u64 probing_work_ = 0;
};
