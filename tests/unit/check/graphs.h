// Small graphs of states, written out or drawn at random.
#pragma once

#include "check/search/graph.h"

namespace graphs {

struct Arrow {
    u32 actor, target;
    Label label = {};
    u8 goes_on = Edge::anyone;
};
/// For each state, the edges that leave it.
using Sketch = std::vector<std::vector<Arrow>>;

inline Graph graph_of(const Sketch& sketch, const StateFacts& facts = {}) {
    Graph graph;
    for (const std::vector<Arrow>& arrows : sketch) {
        graph.add_state(mix(graph.state_count(), 1), facts);
        for (Arrow arrow : arrows) {
            graph.add_edge({arrow.actor, 0}, arrow.target);
            Edge& edge = graph.edge(graph.edge_count() - 1);
            edge.goes_on = arrow.goes_on;
            arrow.label.doings.run |= only(arrow.actor);
            if (arrow.target != untried && arrow.target != dormant)
                edge.label = graph.add_label(arrow.label);
        }
    }
    return graph;
}

constexpr u32 actors = 3;

/// Each state has an edge or more. Some states may be out of reach of the first.
inline Graph random_graph(Dice& dice, u32 most_states) {
    constexpr u32 exits[] = {untried, untried, ended, dormant, too_deep};
    Sketch sketch(1 + dice.below(most_states));
    for (std::vector<Arrow>& arrows : sketch) {
        const u32 first = dice.below(actors);
        for (u32 i = 0, count = 1 + dice.below(actors); i < count; ++i) {
            const u32 actor = (first + i) % actors;
            const u32 target =
                dice.one_in(6) ? exits[dice.below(std::size(exits))] : dice.below(sketch.size());
            const u8 goes_on = dice.one_in(6) ? Edge::anyone : dice.below(actors);
            arrows.push_back({actor, target, {}, goes_on});
        }
    }
    return graph_of(sketch);
}

/// Whether each edge starts where the one before it ends.
inline bool is_path(const Graph& graph, u32 from, const Route& route) {
    for (const u32 index : route) {
        if (graph.edge(index).source != from) return false;
        from = graph.edge(index).target;
    }
    return true;
}

struct Time final : Deadliner {
    bool is_left = true;
    bool has_time() override { return is_left; }
};

}  // namespace graphs
