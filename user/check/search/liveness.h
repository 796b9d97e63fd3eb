// Reads off the graph of states whether a program can run for ever and get nowhere. What it finds
// holds even if the graph is not whole.
//
// A trap is a set of states with no way out. An endless program has one, so a trap is a failure
// only if its threads wait and none works, or if one waits for ever though the program can end.
// A cycle that has a way out is a livelock only if it is fair, nobody in it gets anywhere, and its
// threads keep failing a try or keep giving way to each other.
#pragma once

#include "check/search/paths.h"

struct Hang {
    enum Kind : u8 {
        not_found,
        spins,     // in a trap
        circles,   // on a fair cycle
        deadlock,  // in a trap, some thread never runs again
    } kind = not_found;
    Route stem, cycle;
    Actors stuck = 0;
};

struct Liveness {
    std::vector<Hang> hangs;
    bool is_endless = false;   // some trap is no failure
    std::vector<u32> to_wake;  // the dormant edges that are some trap's only way out
};

/// What tells a program that is meant to be endless from one that hangs, beside its loops.
struct Intent {
    bool can_end;  // some schedule does
    bool handles_signals;
};

Liveness judge_liveness(const Graph& graph, const Intent& intent, size_t most_hangs, Deadliner& time);
