// How far a graph that is not whole has left nothing out.
#pragma once

#include "check/search/graph.h"

enum class Measure { steps, preemptions };

class Bound {
public:
    Bound(const Graph& graph, Measure measure);

    /// The least that a schedule can have which leaves the graph, or `none`. An edge counts as one
    /// step, though it may be several.
    u32 first_missed() const { return first_missed_; }
    /// The untried edges by which such schedules leave it.
    std::vector<u32>& openings() { return openings_; }
    Route route_to(u32 edge) const;

private:
    struct Reached {
        u32 cost = none;
        u32 edge = none;  // the first that led here at that cost
        Actors free = 0;  // whom a schedule of that cost can choose without a preemption
    };

    const Graph& graph_;
    std::vector<Reached> states_;
    std::vector<u32> openings_;
    u32 first_missed_ = none;
};
