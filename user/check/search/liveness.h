// Reads off the graph of states whether a program can run for ever and get nowhere. What it finds
// holds even if the graph is not whole.
//
// One way is a trap, for which see traps.h. A cycle that has a way out is a livelock only if it is
// fair, nobody in it gets anywhere, and its threads keep failing a try or keep giving way.
#pragma once

#include "check/search/paths.h"
#include "check/search/traps.h"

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
    Hang doubt;                // a trap that may or may not be meant; `stuck` is whom that is about
    bool is_endless = false;   // some trap is no failure
    std::vector<u32> to_wake;  // the dormant edges that are some trap's only way out
};

Liveness judge_liveness(const Graph& graph, const Intent& intent, size_t most_hangs,
                        Deadliner& time);
