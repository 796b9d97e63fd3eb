#include "check/search/bounds.h"

/// Level by level: first all that costs nothing more, and then what costs one.
Bound::Bound(const Graph& graph, Measure measure) : graph_{graph}, states_(graph.state_count()) {
    if (states_.empty()) {
        first_missed_ = 0;
        return;
    }
    const bool counts_steps = measure == Measure::steps;
    std::vector<bool> is_taken(graph.edge_count());
    std::vector<u32> level, next_level;  // edges
    const auto reach = [&](u32 state, u32 cost, u32 by, Actors free) {
        Reached& reached = states_[state];
        const bool is_new = reached.cost == none;
        if (is_new) reached = {cost, by, 0};
        if (!is_new && (reached.cost < cost || !(free & ~reached.free))) return;
        reached.free |= free;
        for (const Edge& edge : graph.edges_of(state))
            if (edge.target != dormant && (is_new || (free & only(edge.actor))))
                (free & only(edge.actor) ? level : next_level).push_back(graph.index_of(edge));
    };
    reach(0, 0, none, counts_steps ? 0 : ~Actors{0});
    for (u32 cost = 0; first_missed_ == none && !(level.empty() && next_level.empty()); ++cost) {
        for (size_t i = 0; i < level.size(); ++i) {
            const u32 index = level[i];
            const Edge& edge = graph.edge(index);
            if (is_taken[index]) continue;
            is_taken[index] = true;
            if (edge.target == untried) openings_.push_back(index);
            if (edge.target == untried || edge.target == too_deep) first_missed_ = cost;
            const Actors free = edge.goes_on == Edge::anyone ? ~Actors{0} : only(edge.goes_on);
            if (is_state(edge.target)) reach(edge.target, cost, index, counts_steps ? 0 : free);
        }
        level.clear();
        level.swap(next_level);
    }
    std::reverse(openings_.begin(), openings_.end());  // so that the nearest is popped first
}

Route Bound::route_to(u32 edge) const {
    Route route;
    for (u32 at = edge; at != none; at = states_[graph_.edge(at).source].edge) route.push_back(at);
    std::reverse(route.begin(), route.end());
    return route;
}
