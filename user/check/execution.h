// Runs the program once, one step at a time, as a Strategy chooses.
#pragma once

#include "check/liveness.h"
#include "check/memory.h"

enum class Ending {
    finished,
    failed,
    endless,    // all that is left are loops that will never stop, and are meant not to
    cut,        // at the depth limit
    redundant,  // an equivalent or shorter schedule covers it
    learned,    // it showed that the search needs more scheduling points
    out_of_time,
};

struct RunLimits {
    u32 depth;
    u64 deadline = ~u64{0};       // by real_time()
    bool stops_spinners = false;  // for good; see loop.h
    bool learns = false;          // of races, as the search does and a replay doesn't
    bool ends_at_exit = false;    // with --outcomes the search goes on, to see the others print
    bool is_strict = false;       // see World::is_strict
};

struct RunResult {
    Ending ending;
    char verdict[16];
    Failure trace;
    int exit_status;
    u32 culprit;  // an actor, for the verdicts that the kernel doesn't report
    u32 overtakes;

    // The first time that the program ended or failed.
    bool has_outcome;
    u64 output_hash;
    u32 output_size;
    u32 steps_to_outcome;

    // The races that were new, and the steps up to the first that is beyond doubt, or 0.
    std::vector<Race> races;
    u32 steps_to_race;
};

/// Stands still while the search waits for input.
u64 real_time();

class Execution {
public:
    /// A new main thread starts at `resume_main` with this stack pointer.
    Execution(const Rules& rules, u64 main_rsp);

    /// Good until the next run. With a story, the program's output and the kernel's reports are on.
    const RunResult& run(Strategy& strategy, const Setup& setup, const RunLimits& limits,
                         Story* story = nullptr);

    World& world() { return world_; }
    Memory& memory() { return memory_; }
    Liveness& liveness() { return liveness_; }

private:
    void start(const Setup& setup, Story* story);
    void build_frontier();
    void describe(Actor& actor, Candidate& candidate);
    bool settle();
    bool hold_back_exit();
    bool pass_time();
    void take(Choice choice);
    bool keeps_cpu(const Actor& actor) const;
    void advance(Actor& actor, u32 variant);
    Manner before_step(Actor& actor, u32 variant);
    void run_thread(const Actor& actor);
    void after_point(Actor& actor, const Point& point, Manner manner);
    void cancel(Actor& actor, const Request& request);
    void stop_spinner(Actor& actor);
    void after_step(Actor& actor);
    void apply_changes(Actor* running, u32 end);
    void add_thread(const abi::ThreadChange& identity, Actor* creator);
    void note_races();
    void stop_at_race();
    void exit_program(Actor& actor);
    void note_outcome();
    void fail(const char* verdict, u32 culprit = none);
    void end(Ending ending);

    World world_;
    Objects objects_{world_};
    Unseen unseen_{world_};
    Memory memory_{world_, unseen_};
    Liveness liveness_{world_, objects_};
    const u64 main_rsp_;
    std::vector<u32> marked_sites_;
    bool uses_cancel_ = false;
    Index known_races_;

    // Of this run.
    RunLimits limits_{};
    RunResult result_{};
    Frontier frontier_;
    Index actor_of_;  // by thread id
    u32 changes_seen_ = 0;
    u32 spinners_ = 0;
    u32 learned_at_ = none;
    bool is_over_ = false;
    bool has_exited_ = false;
};
