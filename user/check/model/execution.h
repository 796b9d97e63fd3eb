// Runs the program once, one step at a time, as a Strategy chooses.
#pragma once

#include "check/model/spinners.h"
#include "check/model/starvation.h"
#include "check/model/tangles.h"

enum class Ending {
    finished,
    failed,
    standstill,  // all that can run seem to spin; only the graph of states can tell what that means
    cut,         // at the depth limit
    given_up,    // by the strategy
    learned,     // it showed that the search needs more scheduling points
    out_of_time,
};

/// What becomes of a thread that seems to spin.
enum class Spinning {
    unwatched,
    noted,    // Candidate::is_idle
    stopped,  // it is not enabled until it has news
    final,    // the run ends in a standstill
};

struct RunLimits {
    u32 depth;
    u64 deadline = ~u64{0};  // by real_time()
    Spinning spinning = Spinning::noted;
    bool finds_races = true;          // or else they are found from the graph's labels
    bool learns = false;              // of races, as the search does and a replay doesn't
    bool ends_at_exit = false;        // with --outcomes the search goes on, to see the others print
    bool ends_at_standstill = false;  // at the first, without letting the spinners go again
    bool is_strict = false;           // see World::is_strict
};

struct RunResult {
    Ending ending;
    char verdict[16];
    Failure trace;
    int exit_status;
    u32 culprit;  // an actor, for the verdicts that the kernel doesn't report
    u32 overtakes;
    u32 cycle_start;  // of a livelock
    bool circles;

    // The first time that the program ended or failed.
    bool has_outcome;
    u64 output_hash;
    u32 output_size;
    u32 steps_to_outcome;

    // The races that were new. If the verdict is about one, it is the first.
    std::vector<Race> races;
    bool is_about_race;

    // The steps up to things that don't end a search, or 0.
    u32 steps_to_race;       // the first that is beyond doubt
    u32 steps_to_bad_exit;   // with a status other than 0
    u32 steps_to_suspicion;  // of a livelock
    Tangle tangle;           // at the program's end
    bool has_new_cancel;
};

/// Stands still while the search waits for input.
u64 real_time();

class Execution {
public:
    /// A new main thread starts at `resume_main` with this stack pointer.
    Execution(const Settings& settings, u64 main_rsp);

    /// Good until the next run. With a story, the program's output and the kernel's reports are on.
    const RunResult& run(Strategy& strategy, const Setup& setup, const RunLimits& limits,
                         Story* story = nullptr);

    World& world() { return world_; }
    Memory& memory() { return memory_; }
    const Stacks& stacks() const { return stacks_; }
    /// A hash of where each thread is.
    u32 outline();

private:
    friend class StateView;

    // execution.cpp
    void start(const Setup& setup, Story* story);
    void build_frontier();
    void describe(Actor& actor, Candidate& candidate);
    bool take_foreseen(Strategy& strategy);
    bool settle();
    bool let_in_those_kept_out();
    void let_in_the_deadlocked();
    bool hold_back_exit();
    bool pass_time();
    void give_up_all();
    void show_hang();
    void note_outcome();
    void fail(const char* verdict, u32 culprit = none);
    void end(Ending ending);

    // step.cpp
    void take(Choice choice);
    bool keeps_cpu(const Actor& actor) const;
    bool has_choice(const Actor& actor);
    void advance(Actor& actor, u32 variant);
    Manner before_step(Actor& actor, const Point& point, u32 variant, bool takes_signal);
    void run_thread(const Actor& actor);
    void after_point(Actor& actor, const Point& point, Manner manner);
    bool is_last_thread(const Actor& actor);
    void cancel(Actor& actor, const Request& request);
    void after_step(Actor& actor);
    void watch_loop(Actor& actor);
    void apply_changes(Actor* running, u32 end);
    void add_thread(const abi::ThreadChange& identity, Actor* creator);
    void note_races();
    void fail_at(const Race& race, const char* verdict);
    void exit_program(Actor& actor);
    bool note_status(Actor& actor);
    bool has_forked_ones();

    // alarms.cpp
    void follow_alarms(Actor& running);
    Actor& alarm_actor(u32 process);
    void ring(Actor& alarm);
    void note_signalling();
    u32 alarm_changes_ = 0;

    /// They assume that the length of a sleep can't matter, which ends once the program times it.
    bool trusts_code_facts() const {
        return !leaves_out_sleeps_ || !world_.lessons.does_time_matter();
    }

    // version1.cpp
    void stop_spinner_1(Actor& actor);
    bool settle_1();
    void close_cycle_1();
    Index seen_at_1_;

    World world_;
    const Stacks stacks_;
    Unseen unseen_{world_};
    Memory memory_;
    Objects objects_{world_, memory_};
    Spinners spinners_{world_, objects_};
    Starvation starvation_{world_, stacks_};
    const u64 main_rsp_;
    const bool is_rand_unread_, leaves_out_sleeps_;
    std::vector<u32> marked_sites_;
    Index known_races_;

    // Of this run.
    RunLimits limits_{};
    RunResult result_{};
    Frontier frontier_;
    Index actor_of_;  // by thread id
    u32 changes_seen_ = 0;
    u32 learned_at_ = none;
    u32 hog_ = none;  // a thread that keeps the CPU beyond its step
    u32 standstills_ = 0;
    u32 outline_of_hang_ = 0;
    bool is_over_ = false;
    bool has_exited_ = false;
    bool has_threads_ = false;        // some process has had a second
    bool has_hidden_effect_ = false;  // the last step
    bool stops_others_ = false;       // the exit could not have been put off
};
