// What the runs of a search have shown, whichever strategy made them: failures, races, outputs, and
// the scheduling points that later runs need.
#pragma once

#include "check/model/execution.h"

/// A schedule worth a token.
struct Kept {
    Setup setup;
    Failure trace;
    char verdict[16] = {};
    u64 schedule_number = 0;

    bool exists() const { return verdict[0] != 0; }
};

struct Outcome {
    Kept kept;
    std::vector<char> output;
};

class Findings {
public:
    Findings(const Settings& settings, Execution& execution)
        : rules_{settings.rules}, execution_{execution} {
        setup_.is_brief_quarantine = !settings.code.loop_heads.empty();
    }

    /// Runs the program and takes in what it shows. The result is good until the next run.
    const RunResult& run(Strategy& strategy, const Setup& setup, RunLimits limits);
    /// For a pair of sites that may race, though no run has shown it.
    void add_racy_sites(std::span<const u32> sites);

    /// For the next run.
    const Setup& setup() const { return setup_; }
    /// It changes with the scheduling points, and then a search must start over.
    u32 generation() const { return generation_; }
    /// In steps, which unlike seconds are the same on every machine.
    u64 work() const { return work_; }
    void add_work(u64 steps) { work_ += steps; }
    u64 schedules = 0;

    /// Whether one is found that ends the search.
    bool has_failure();
    bool has_race() const { return race_.exists(); }
    /// The gravest, or null.
    Kept* verdict();
    /// Whether the run's tangle, if it has one, counts.
    bool trusts(const Tangle& tangle);

    Kept failure;
    std::vector<Outcome> outcomes;
    bool has_more_outcomes = false;

private:
    struct Tangled {
        Tangle tangle;
        Kept kept;
    };

    Kept keep(const RunResult& result, const Setup& setup, const char* verdict, u32 steps) const;
    void note_races(const RunResult& result, const Setup& setup);
    void note_outcome(const RunResult& result, const Setup& setup);
    void note_tangle(const RunResult& result, const Setup& setup);
    Kept* trusted_tangle();

    const Rules& rules_;
    Execution& execution_;
    Setup setup_;
    u32 generation_ = 0;
    u64 work_ = 0;
    Kept race_, bad_exit_;
    bool has_ended_well_ = false;
    std::vector<Tangled> tangles_;
    u32 races_sent_ = 0;
    Index known_outputs_;
};

void send_race(const Race& race, Execution& execution);
