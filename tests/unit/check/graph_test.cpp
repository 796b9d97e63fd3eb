// The graph of states, the ways through it, and its bounds.
#include <set>

#include "catch.h"
#include "check/search/bounds.h"
#include "check/search/paths.h"
#include "graphs.h"

using namespace graphs;

namespace {

bool is_allowed(const Edge& edge) {
    return edge.actor != 2;
}

bool is_untried(const Edge& edge) {
    return edge.target == untried;
}

/// To each state by allowed edges, or `none`.
std::vector<u32> distances_from(const Graph& graph, u32 from) {
    std::vector<u32> distances(graph.state_count(), none);
    distances[from] = 0;
    for (u32 distance = 0; distance < graph.state_count(); ++distance) {
        for (u32 index = 0; index < graph.edge_count(); ++index) {
            const Edge& edge = graph.edge(index);
            if (distances[edge.source] == distance && is_state(edge.target) && is_allowed(edge))
                distances[edge.target] = std::min(distances[edge.target], distance + 1);
        }
    }
    return distances;
}

bool leads_to_untried(const Graph& graph, u32 from, const Route& route) {
    const auto allows = [&](u32 index) { return is_allowed(graph.edge(index)); };
    return is_path(graph, from, route) && is_untried(graph.edge(route.back())) &&
           std::all_of(route.begin(), route.end() - 1, allows);
}

/// Follows every schedule that takes no edge twice, since a second time gains nothing.
struct Enumeration {
    const Graph& graph;
    Measure measure;
    std::vector<u32> costs = std::vector<u32>(graph.edge_count(), none);  // the least, of each edge
    Route route = {};

    void go_on(u32 state, u32 cost_so_far, u8 goes_on) {
        for (const Edge& edge : graph.edges_of(state)) {
            const u32 index = graph.index_of(edge);
            if (std::ranges::count(route, index) > 0) continue;
            const bool preempts = goes_on != Edge::anyone && goes_on != edge.actor;
            const u32 cost = cost_so_far + (measure == Measure::steps || preempts);
            costs[index] = std::min(costs[index], cost);
            route.push_back(index);
            if (is_state(edge.target)) go_on(edge.target, cost, edge.goes_on);
            route.pop_back();
        }
    }
};

Event read_of(u8 actor, u64 address) {
    return {.kind = Event::access, .actor = actor, .a = address, .b = address + 1};
}

}  // namespace

TEST_CASE("a state is found by its hash, with its own edges, until the graph is cleared") {
    constexpr u32 count = 3000;  // enough for the index to grow
    Graph graph;
    for (u32 state = 0; state < count; ++state) {
        REQUIRE(graph.find(mix(state, 7)) == none);
        REQUIRE(graph.add_state(mix(state, 7), {}) == state);
        for (u32 actor = 0; actor < state % 3; ++actor) graph.add_edge({actor, 1}, untried);
    }
    for (u32 state = 0; state < count; ++state) {
        REQUIRE(graph.find(mix(state, 7)) == state);
        REQUIRE(graph.edges_of(state).size() == state % 3);
        u32 actor = 0;
        for (const Edge& edge : graph.edges_of(state))
            REQUIRE((edge.source == state && edge.choice() == Choice{actor++, 1}));
    }
    CHECK(graph.bytes() >= count * (sizeof(State) + sizeof(Edge)));
    graph.clear();
    CHECK(graph.find(mix(0, 7)) == none);
    CHECK(graph.bytes() == 0);
}

TEST_CASE("labels are shared only if they are equal") {
    std::vector<Label> labels(6, {.merged = {}, .events = {read_of(0, 8)}, .doings = {}});
    labels[1].events[0].writes = true;
    labels[2].events[0].is_atomic = true;
    labels[3].doings.print = only(0);
    labels[4].merged = {0};
    labels[5].events[0].site = 1;
    Graph graph;
    for (u32 round = 0; round < 2; ++round)
        for (u32 i = 0; i < labels.size(); ++i) CHECK(graph.add_label(labels[i]) == i);
}

TEST_CASE("repeated accesses are dropped, but none passes another actor's or another event") {
    const Event border = GENERATE(read_of(1, 0), Event{.kind = Event::flow, .a = 0, .b = 64});
    Label label;
    for (u32 i = 0; i < 61; ++i) label.events.push_back(i == 30 ? border : read_of(0, i % 2));
    Graph graph;
    const std::vector<Event> kept{read_of(0, 0), read_of(0, 1), border, read_of(0, 0),
                                  read_of(0, 1)};
    CHECK((graph.label(graph.add_label(label)).events == kept));
}

TEST_CASE("components are the states that reach each other, and follow those that they lead to") {
    u32 large = 0;
    for (u64 seed = 0; seed < 300; ++seed) {
        CAPTURE(seed);
        Dice dice{seed};
        const Graph graph = random_graph(dice, 12);
        const u32 count = graph.state_count();
        const u32 roots[] = {dice.below(count), dice.below(count)};
        std::vector<u32> turns(count, none);
        u32 turn = 0;
        Paths{graph}.components(roots, is_allowed, [&](std::span<const u32> states) {
            for (const u32 state : states) REQUIRE(std::exchange(turns[state], turn) == none);
            ++turn;
            large += states.size() > 2;
        });

        std::vector<std::vector<u32>> distances(count);
        for (u32 state = 0; state < count; ++state) distances[state] = distances_from(graph, state);
        const auto reaches = [&](u32 a, u32 b) { return distances[a][b] != none; };
        for (u32 a = 0; a < count; ++a) {
            REQUIRE((turns[a] != none) == (reaches(roots[0], a) || reaches(roots[1], a)));
            for (u32 b = 0; b < count && turns[a] != none; ++b) {
                REQUIRE((turns[a] == turns[b]) == (reaches(a, b) && reaches(b, a)));
                if (reaches(a, b)) REQUIRE(turns[b] <= turns[a]);
            }
        }
    }
    CHECK(large > 50);
}

TEST_CASE("both ways find a wanted edge if it can be reached, and breadth first the nearest") {
    u32 far = 0;
    for (u64 seed = 0; seed < 300; ++seed) {
        Dice dice{seed};
        const Graph graph = random_graph(dice, 12);
        Paths paths{graph};
        for (u32 from = 0; from < graph.state_count(); ++from) {
            CAPTURE(seed, from);
            const std::vector<u32> distances = distances_from(graph, from);
            u32 least = none;
            for (u32 index = 0; index < graph.edge_count(); ++index)
                if (is_untried(graph.edge(index)))
                    least = std::min(least, distances[graph.edge(index).source]);

            Route nearest;
            REQUIRE(paths.nearest(from, is_allowed, is_untried, nearest) == (least != none));
            const Route any =
                paths.components({&from, 1}, is_allowed, [](std::span<const u32>) {}, is_untried);
            REQUIRE(any.empty() == (least == none));
            if (least == none) continue;
            REQUIRE(nearest.size() == least + 1);
            REQUIRE(leads_to_untried(graph, from, nearest));
            REQUIRE(leads_to_untried(graph, from, any));
            far += least > 2;
        }
    }
    CHECK(far > 20);
}

TEST_CASE("a bound is the least cost of any schedule that leaves the graph") {
    const Measure measure = GENERATE(Measure::steps, Measure::preemptions);
    std::set<u32> bounds;
    for (u64 seed = 0; seed < 1000; ++seed) {
        CAPTURE(measure, seed);
        Dice dice{seed};
        const Graph graph = random_graph(dice, 6);
        Enumeration all{graph, measure};
        all.go_on(0, 0, Edge::anyone);
        u32 least = none;
        for (u32 index = 0; index < graph.edge_count(); ++index)
            if (is_untried(graph.edge(index)) || graph.edge(index).target == too_deep)
                least = std::min(least, all.costs[index]);
        std::vector<u32> openings;
        for (u32 index = 0; index < graph.edge_count() && least != none; ++index)
            if (is_untried(graph.edge(index)) && all.costs[index] == least)
                openings.push_back(index);

        Bound bound{graph, measure};
        REQUIRE(bound.first_missed() == least);
        std::ranges::sort(bound.openings());
        REQUIRE(bound.openings() == openings);
        for (const u32 opening : openings) {
            const Route route = bound.route_to(opening);
            REQUIRE((is_path(graph, 0, route) && route.back() == opening));
        }
        bounds.insert(least);
    }
    CHECK(bounds.size() >= 5);
}

TEST_CASE("an empty graph has covered nothing") {
    const Graph graph;
    CHECK(Bound{graph, GENERATE(Measure::steps, Measure::preemptions)}.first_missed() == 0);
}
