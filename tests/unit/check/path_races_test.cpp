#include "check/search/path_races.h"

#include <array>
#include <set>

#include "catch.h"
#include "graphs.h"

using namespace graphs;

namespace {

constexpr u32 locks = 2, first_lock = max_graph_actors;
using Races = std::set<std::pair<u32, u32>>;  // the sites of the earlier access and the later

/// Vector clocks along one path.
class Detector {
public:
    void take(const Label& label, Races& races) {
        for (const Event& event : label.events) {
            if (event.kind == Event::access) access(event, races);
            if (event.kind == Event::forget) clock_of(event.a) = {};
            for (u32 actor = 0; event.kind == Event::flow && actor < actors; ++actor)
                clock_of(event.b)[actor] =
                    std::max(clock_of(event.b)[actor], clock_of(event.a)[actor]);
            if (event.kind != Event::renew) continue;
            std::erase_if(past_, [&](const Past& past) {
                return event.a <= past.event.a && past.event.b <= event.b;
            });
        }
    }

private:
    using Clock = std::array<u32, actors>;
    struct Past {
        Event event;
        u32 time;
    };

    Clock& clock_of(u64 knower) {
        return clocks_[knower < actors ? knower : actors + knower - first_lock];
    }

    void access(const Event& now, Races& races) {
        Clock& clock = clock_of(now.actor);
        for (const auto& [old, time] : past_) {
            const bool is_excused =
                (old.is_atomic && now.is_atomic) || (old.is_known_to_race && now.is_known_to_race);
            if (std::max(old.a, now.a) < std::min(old.b, now.b) && (old.writes || now.writes) &&
                !is_excused && clock[old.actor] < time)
                races.emplace(old.site, now.site);
        }
        past_.push_back({now, ++clock[now.actor]});
    }

    std::array<Clock, actors + locks> clocks_{};
    std::vector<Past> past_;
};

void follow_every_path(const Graph& graph, u32 state, u32 length, const Detector& before,
                       Races& races) {
    for (const Edge& edge : graph.edges_of(state)) {
        if (edge.label == none) continue;
        Detector detector = before;
        detector.take(graph.label(edge.label), races);
        if (is_state(edge.target) && length > 1)
            follow_every_path(graph, edge.target, length - 1, detector, races);
    }
}

Races races_on(const Graph& graph, const Route& route) {
    Races races;
    Detector detector;
    for (const u32 edge : route) detector.take(graph.label(graph.edge(edge).label), races);
    return races;
}

Event flow(u64 from, u64 to) {
    return {.kind = Event::flow, .a = from, .b = to};
}

/// Mostly a critical section, so that a graph has few races or none.
Label random_label(Dice& dice, u8 actor) {
    Label label;
    std::vector<Event>& events = label.events;
    const u32 lock = first_lock + dice.one_in(8);
    if (!dice.one_in(8)) events.push_back(flow(lock, actor));
    if (dice.one_in(8)) events.push_back({.kind = Event::forget, .a = lock});
    for (u32 count = dice.below(3); count > 0; --count) {
        const u64 start = dice.below(3), end = start + 1 + dice.below(2);
        if (dice.one_in(6))
            events.push_back({.kind = Event::renew, .a = start, .b = end});
        else
            events.push_back({Event::access, actor, dice.one_in(2), dice.one_in(4), dice.one_in(4),
                              dice.below(2) + 2U * actor, start, end});
    }
    if (!dice.one_in(8)) events.push_back(flow(actor, lock));
    if (dice.one_in(8)) events.push_back(flow(actor, dice.below(actors)));
    return label;
}

Graph random_labelled_graph(u64 seed, bool has_cycles) {
    Dice dice{seed};
    Sketch sketch(2 + dice.below(has_cycles ? 3 : 6));
    const auto add = [&](u32 state, u32 target) {
        const u8 actor = dice.below(actors);
        Label label = random_label(dice, actor);
        if (dice.one_in(6))  // another actor's step was merged with it
            for (const Event& event : random_label(dice, dice.below(actors)).events)
                label.events.push_back(event);
        sketch[state].push_back(
            {actor, target < sketch.size() || target == untried ? target : ended, label});
    };
    for (u32 state = 0; state < sketch.size(); ++state) {
        add(state, state + 1);
        if (dice.one_in(2))
            add(state, has_cycles ? dice.below(state + 1) : state + 1 + dice.below(3));
        if (dice.one_in(8)) add(state, untried);
    }
    return graph_of(sketch);
}

}  // namespace

TEST_CASE("a race is found just if vector clocks find one on some path") {
    const bool has_cycles = GENERATE(false, true);
    const u32 graph_count = has_cycles ? 200 : 1000;
    u32 racy = 0;
    for (u64 seed = 0; seed < graph_count; ++seed) {
        CAPTURE(has_cycles, seed);
        const Graph graph = random_labelled_graph(seed, has_cycles);
        Time time;
        const PathRace race = find_path_race(graph, time);
        REQUIRE(race.is_finished);
        Races races;
        if (race.route.empty()) {
            follow_every_path(graph, 0, 7, {}, races);  // as long as any path without a cycle
            REQUIRE(races.empty());
        } else {
            REQUIRE(is_path(graph, 0, race.route));
            REQUIRE(races_on(graph, race.route).contains({race.sites[0], race.sites[1]}));
            ++racy;
        }
    }
    CHECK(racy > graph_count / 5);
    CHECK(racy < graph_count * 4 / 5);
}

TEST_CASE("a search for races that has no time says that it did not finish") {
    Sketch sketch{{{0, 1}}, {{1, ended}}};
    for (const u8 actor : {0, 1})
        sketch[actor][0].label.events = {
            {.kind = Event::access, .actor = actor, .writes = true, .a = 0, .b = 4}};
    const Graph graph = graph_of(sketch);
    Time time;
    CHECK(find_path_race(graph, time).route == Route{0, 1});
    time.is_left = false;
    CHECK_FALSE(find_path_race(graph, time).is_finished);
}
