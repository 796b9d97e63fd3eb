#include "check/search/liveness.h"

#include "catch.h"
#include "graphs.h"

using namespace graphs;

namespace {

constexpr Intent can_end{.can_end = true, .handles_signals = false};
constexpr Intent never_ends{.can_end = false, .handles_signals = false};

Arrow looks(u32 actor, u32 target) {
    Arrow arrow{actor, target};
    arrow.label.doings.read = only(actor);
    return arrow;
}

/// In a loop that is written to be endless.
Arrow works(u32 actor, u32 target) {
    Arrow arrow = looks(actor, target);
    Doings& doings = arrow.label.doings;
    doings.work = doings.change = doings.call = doings.turn = only(actor);
    return arrow;
}

/// All actors try at the same site.
Arrow tries(u8 actor, u32 target, Event::Kind result) {
    Arrow arrow = looks(actor, target);
    arrow.label.events = {{.kind = result, .actor = actor, .site = 1}};
    return arrow;
}

Arrow loses(u8 actor, u32 target) {
    return tries(actor, target, Event::try_fails);
}

Arrow wins(u8 actor, u32 target) {
    return tries(actor, target, Event::try_succeeds);
}

Liveness judge(const Graph& graph, const Intent& intent, size_t most_hangs = 1) {
    Time time;
    return judge_liveness(graph, intent, most_hangs, time);
}

/// Its stem and its cycle can be run, and just these actors run in the cycle.
void require_hang(const Graph& graph, const Liveness& liveness, Hang::Kind kind, Actors runners) {
    REQUIRE(liveness.hangs.size() == 1);
    const Hang& hang = liveness.hangs[0];
    CHECK(hang.kind == kind);
    CHECK(is_path(graph, 0, hang.stem));
    const u32 start = hang.stem.empty() ? 0 : graph.edge(hang.stem.back()).target;
    REQUIRE_FALSE(hang.cycle.empty());
    CHECK(is_path(graph, start, hang.cycle));
    CHECK(graph.edge(hang.cycle.back()).target == start);
    Actors run = 0;
    for (const u32 edge : hang.cycle) run |= only(graph.edge(edge).actor);
    CHECK(run == runners);
}

}  // namespace

TEST_CASE("threads that only look, with no way out, spin") {
    const Graph graph =
        graph_of({{{1, 1}}, {looks(1, 2), looks(2, 1)}, {looks(1, 1), looks(2, 2)}});
    const Liveness liveness = judge(graph, GENERATE(can_end, never_ends));
    require_hang(graph, liveness, Hang::spins, only(1) | only(2));
    CHECK_FALSE(liveness.is_endless);
}

TEST_CASE("a loop is no trap if it has a way out, or may have one") {
    const u32 way_out = GENERATE(ended, untried, too_deep);
    const Liveness liveness = judge(graph_of({{looks(1, 0), {2, way_out}}}), can_end);
    CHECK(liveness.hangs.empty());
    CHECK_FALSE(liveness.is_endless);
}

TEST_CASE("a sleeper is woken only where it is the one way out") {
    const Graph graph =
        graph_of({{looks(1, 0), {2, 1}, {0, dormant}}, {looks(1, 1), {0, dormant}}});
    const Liveness liveness = judge(graph, can_end);
    CHECK(liveness.hangs.empty());
    CHECK(liveness.to_wake == std::vector<u32>{4});
}

TEST_CASE("a loop after main has exited is no hang") {
    const Graph graph = graph_of({{looks(1, 0)}}, {.outline = 0, .has_exited = true, .waiting = 0});
    CHECK(judge(graph, can_end).hangs.empty());
}

TEST_CASE("threads that work for ever are endless, and no failure") {
    const Liveness liveness = judge(graph_of({{works(1, 1)}, {works(2, 0)}}), never_ends);
    CHECK(liveness.hangs.empty());
    CHECK(liveness.is_endless);
}

TEST_CASE("a thread that never runs again is deadlocked, though another works") {
    const Graph graph = graph_of({{{2, 1}}, {works(1, 1)}},
                                 {.outline = 0, .has_exited = false, .waiting = only(2)});
    const Liveness liveness = judge(graph, can_end);
    require_hang(graph, liveness, Hang::deadlock, only(1));
    CHECK(liveness.hangs[0].stuck == only(2));

    // If no schedule treats it better, that may be meant.
    const Liveness endless = judge(graph, never_ends);
    CHECK(endless.hangs.empty());
    CHECK(endless.doubt.stuck == only(2));
}

TEST_CASE("as many traps are listed as are asked for") {
    const Graph graph = graph_of({{{1, 1}, {2, 2}}, {looks(2, 1)}, {looks(1, 2)}});
    CHECK(judge(graph, never_ends, 1).hangs.size() == 1);
    CHECK(judge(graph, never_ends, 5).hangs.size() == 2);
}

TEST_CASE("a fair cycle in which every try fails is a livelock, though it has a way out") {
    const Graph graph =
        graph_of({{{1, 1}}, {loses(1, 2), wins(2, ended)}, {wins(1, ended), loses(2, 1)}});
    require_hang(graph, judge(graph, can_end), Hang::circles, only(1) | only(2));
}

TEST_CASE("a cycle that passes over a thread that could run is no livelock") {
    const Graph graph = graph_of(
        {{loses(1, 1), wins(2, ended), {3, ended}}, {wins(1, ended), loses(2, 0), {3, ended}}});
    CHECK(judge(graph, can_end).hangs.empty());
}

TEST_CASE("a fair cycle is found inside a component that is unfair as a whole") {
    const Graph graph = graph_of(
        {{loses(1, 1), loses(2, 2)}, {wins(1, ended), loses(2, 0)}, {loses(1, 0), {3, ended}}});
    const Liveness liveness = judge(graph, can_end);
    require_hang(graph, liveness, Hang::circles, only(1) | only(2));
    for (const u32 edge : liveness.hangs[0].cycle) CHECK(graph.edge(edge).target != 2);
}

TEST_CASE("one thread that keeps losing while another works is no livelock") {
    const Graph graph = graph_of({{wins(1, ended), works(2, 1)}, {loses(1, 1), works(2, 0)}});
    CHECK(judge(graph, GENERATE(can_end, never_ends)).hangs.empty());
}
