// Finds a race on any path through the graph of states, also one that no run has taken whole.
//
// Whether two accesses race depends on the path between them, which a state does not hold. So for
// each access this follows every path onward, with the set of those who know of it, as the labels
// pass the knowledge on. It is a race if a thread that is not in the set makes a conflicting
// access.
#pragma once

#include "check/search/paths.h"

struct PathRace {
    Route route;  // empty if there is none
    u32 sites[2] = {};
    bool is_finished = true;  // or else the time ran out first
};

/// Pairs of accesses that are both known to race are left out.
PathRace find_path_race(const Graph& graph, Deadliner& time);
