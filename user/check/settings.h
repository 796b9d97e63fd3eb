// What the `baton` command asks of the search, in the variable BATON_CHECK: `key=value` words.
#pragma once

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
    std::vector<u32> racy_sites;  // their accesses are scheduling points
    u32 max_expiries = 2;         // in a row, before a thread's timed waits become patient
    u32 start_second = 0;         // of the virtual clock, which seeds many a `rand`
    bool can_end = false;         // some schedule has run to the end
    bool stops_at_race = false;
};

enum class Plan { automatic, exhaustive, random, pct, sample, enumerate, replay };

struct Settings {
    explicit Settings(const char* text);

    Rules rules;
    Plan plan = Plan::automatic;
    u64 seed = 1;
    u64 budget_ms = 10'000;
    u64 max_schedules = ~u64{0};
    u32 exhaustive_share = 50;  // in percent, under `automatic`

    // For a replay.
    Setup setup;
    std::vector<Deviation> deviations;
    u32 steps = 0;
    bool is_traced = false;
};
