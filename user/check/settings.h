// What the `baton` command asks of the search, in the variable BATON_CHECK: `key=value` words.
#pragma once

#include "check/search/liveness.h"
#include "check/search/schedule.h"

/// The model of the machine, and what counts as a failure. These are the command's options.
struct Rules {
    u32 version = 2;  // of the token
    u32 cpus = 2;
    bool tso = false;
    bool spurious = false;
    bool starvation = false;
    bool trusts_sleep = false;
    bool allows_races = false;
    bool lists_outcomes = false;
    bool cooperative = false;
    bool avoids = false;
    bool recovers = false;
    bool ignores_status = false;  // `void main` has none
};

/// What else decides how a schedule runs. The search changes these as it goes, so a token has them.
struct Setup {
    std::vector<u32> racy_sites;       // their accesses are scheduling points
    u32 max_expiries = 2;              // in a row, before a thread's timed waits become patient
    u32 start_second = 0;              // of the virtual clock, which seeds many a `rand`
    u32 tick = 0;                      // microseconds that the clock gains at each reading
    bool has_cancels = false;          // every test for a cancel is a scheduling point
    bool is_brief_quarantine = false;  // or an endless program would have too many states
    bool can_end = false;              // some schedule has run to the end; only version 1 asks

    // What ends the run, though a search would go on.
    bool stops_at_race = false;
    bool stops_at_exit = false;  // with a status other than 0
    bool takers_hold = false;    // a semaphore that began at 1 is held by whoever took it
    Hang::Kind hang = Hang::not_found;
    u32 hang_from = 0, hang_until = 0;  // the steps of its cycle
};

/// What the host has found in the program's code: see tools/baton_host/flow/.
struct CodeFacts {
    /// Bytes of a frame that can't matter while it waits for the call that returns to `site`.
    struct Dead {
        u32 site, distance, size;  // they begin that far below the frame pointer
    };
    std::vector<Dead> dead;
    /// Bytes of a function's frame to which no pointer leads.
    struct Hidden {
        u32 function, length, distance, size;
    };
    std::vector<Hidden> hidden;
    std::vector<u32> unread;  // address and size of each variable that can't matter
    std::vector<u32> loop_heads;
    bool is_rand_unread = false;
    bool leaves_out_sleeps = false;  // some of the above only set the length of a sleep
};

enum class Plan {
    automatic,
    exhaustive,
    random,
    pct,
    sample,
    enumerate,
    replay,
    states,
    unreduced
};

struct Settings {
    explicit Settings(const char* text);

    Rules rules;
    Plan plan = Plan::automatic;
    u64 seed = 1;
    u64 budget_ms = 10'000;
    u64 max_schedules = ~u64{0};
    u64 graph_bytes = 48 << 20;
    bool has_company = false;  // other machines run random schedules
    CodeFacts code;

    // For a replay.
    Setup setup;
    std::vector<Deviation> deviations;
    u32 steps = 0;
    bool is_traced = false;
};
