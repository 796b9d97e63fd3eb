// The search as a whole: which schedules to run, when to stop, and what to tell the host.
#pragma once

#include "check/execution.h"
#include "check/search/exhaustive.h"
#include "check/search/sampling.h"

class Conductor final : private Trial {
public:
    Conductor(const Settings& settings, Execution& execution);
    void search();

private:
    /// A schedule worth a token.
    struct Kept {
        Setup setup;
        Failure trace;
        char verdict[16] = {};
        u64 schedule_number = 0;
    };

    bool is_settled() const;
    bool must_stop() const;
    bool is_exhaustive_turn() const;
    void run_exhaustive();
    void run_sample();
    Sampler::Way next_way();
    void digest(const RunResult& result, const Setup& setup);
    void learn(const RunResult& result, const Setup& setup);
    void note_outcome(const RunResult& result, const Setup& setup);
    void start_over();
    void report_progress();

    void finish();
    bool fails_again(const Schedule& plan, Failure& failure) override;
    bool has_time() override;
    void send_token(const char* word, const Kept& kept, const std::vector<char>* output = nullptr);

    const Settings& settings_;
    Execution& execution_;
    const u64 start_ = real_time();
    const u64 deadline_;
    u64 next_progress_ = 0;
    Setup setup_;
    Exhaustive exhaustive_;
    Sampler sampler_;

    u32 depth_;
    u32 deep_depth_;
    u64 schedules_ = 0;
    u64 samples_ = 0;
    u64 covered_ = 0;  // by the exhaustive search since it last started over
    u64 exhaustive_work_ = 0, sampling_work_ = 0, deep_work_ = 0;
    bool exhaustive_is_done_ = false;
    bool exhaustive_was_cut_ = false;
    bool was_cut_ = false;
    bool is_endless_ = false;

    Kept failure_, race_;
    const Kept* shrinking_ = nullptr;
    u64 shrink_deadline_ = 0;
    u32 races_sent_ = 0;
    struct Outcome {
        Kept kept;
        std::vector<char> output;
    };
    std::vector<Outcome> outcomes_;
    Index known_outputs_;
};

/// Runs the token's schedule, with the program's output and the kernel's reports on. Returns the
/// program's exit status.
int replay(const Settings& settings, Execution& execution);
void send_race(const Race& race, Execution& execution);
