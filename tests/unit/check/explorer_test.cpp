#include "check/search/explorer.h"

#include "catch.h"
#include "model.h"

namespace {

/// Threads that jump about in a few places for ever, or until they end or block, and share one
/// variable.
class Looper {
public:
    static constexpr u32 places = 4, values = 3, end = places;

    struct Move {
        u32 place, value;
    };
    struct Place {
        bool is_private = false;  // then it always goes where its first move does
        std::array<std::vector<Move>, values> moves;  // the variants; none if it is blocked
    };
    using Program = std::vector<std::array<Place, places>>;
    using State = std::vector<u32>;  // each thread's place, and then the variable

    explicit Looper(const Program& program) : state(program.size() + 1), program_{&program} {
        look_ahead();
    }

    void take(Choice choice) {
        const Move move = moves_of(choice.actor)[choice.variant];
        if (!is_private(choice.actor)) state.back() = move.value;
        state[choice.actor] = move.place;
        frontier.last = choice.actor;
        look_ahead();
    }

    bool is_private(u32 actor) const { return (*program_)[actor][state[actor]].is_private; }
    /// All that one step depends on.
    std::array<u32, 4> step_of(Choice choice) const {
        return {choice.actor, choice.variant, state[choice.actor],
                is_private(choice.actor) ? 0 : state.back()};
    }

    State state;
    Frontier frontier;

private:
    const std::vector<Move>& moves_of(u32 actor) const {
        return (*program_)[actor][state[actor]].moves[is_private(actor) ? 0 : state.back()];
    }

    void look_ahead() {
        frontier.actors.assign(program_->size(), {});
        frontier.enabled.clear();
        for (u32 actor = 0; actor < program_->size(); ++actor) {
            if (state[actor] == end || moves_of(actor).empty()) continue;
            const bool goes_back = moves_of(actor)[0].place <= state[actor];
            frontier.actors[actor] = {.enabled = true,
                                      .variants = static_cast<u32>(moves_of(actor).size()),
                                      .yields = is_private(actor) && goes_back,
                                      .place = state[actor]};
            frontier.enabled.push_back(actor);
        }
    }

    const Program* program_;
};

Looper::Program random_loops(u64 seed) {
    Dice dice{seed};
    Looper::Program program(2 + dice.one_in(4));
    for (auto& thread : program) {
        for (u32 at = 0; at < Looper::places; ++at) {
            thread[at].is_private = dice.one_in(3);
            for (std::vector<Looper::Move>& moves : thread[at].moves) {
                moves.resize(thread[at].is_private ? 1 : dice.one_in(6) ? 0 : 1 + dice.one_in(8));
                for (Looper::Move& move : moves)
                    move = {dice.one_in(3) ? dice.below(at + 1) : at + 1,
                            dice.below(Looper::values)};
            }
        }
    }
    return program;
}

/// What a search has seen of a Looper.
struct Seen {
    std::set<Looper::State> ends;
    std::set<std::array<u32, 4>> steps;
    bool operator==(const Seen&) const = default;
};

Seen by_brute_force(const Looper::Program& program) {
    Seen seen;
    std::set<Looper::State> visited;
    for (std::vector<Looper> open{Looper{program}}; !open.empty();) {
        const Looper looper = std::move(open.back());
        open.pop_back();
        if (looper.frontier.enabled.empty()) seen.ends.insert(looper.state);
        for (const u32 actor : looper.frontier.enabled) {
            for (u32 variant = 0; variant < looper.frontier.actors[actor].variants; ++variant) {
                seen.steps.insert(looper.step_of({actor, variant}));
                Looper next = looper;
                next.take({actor, variant});
                if (visited.insert(next.state).second) open.push_back(std::move(next));
            }
        }
    }
    return seen;
}

u64 hash_of(const std::vector<u32>& numbers, u64 hash = 1) {
    for (const u32 number : numbers) hash = mix(mix(hash, number), 1);
    return hash;
}

/// Runs a machine for an Explorer.
template <typename Machine>
struct Rig : Observer {
    explicit Rig(const Machine& first) : start{first}, machine{first} {}
    virtual ~Rig() = default;

    u32 outline() override { return hash_state(); }
    StateFacts facts() override { return {outline(), false, 0}; }
    void record(Label*) override {}
    virtual void will_take(Choice) {}
    virtual void has_ended() {}

    void run() {
        steps = 0;
        for (machine = start; !machine.frontier.enabled.empty(); ++steps) {
            // Baton takes a foreseen step without `pick` only sometimes.
            Choice choice{dice.one_in(2) ? explorer.foresee() : none, 0};
            if (choice.actor != none)
                explorer.took_foreseen();
            else
                choice = explorer.pick(machine.frontier);
            if (choice.actor == none) return explorer.end_run(untried);
            if (!machine.frontier.allows(choice)) FAIL("a step was chosen that can't be taken");
            will_take(choice);
            machine.take(choice);
        }
        explorer.end_run(ended);
        has_ended();
    }

    void explore() {
        explorer.start_over();
        while (explorer.next_run()) {
            const u64 before = explorer.edges_tried();
            run();
            REQUIRE_FALSE(explorer.has_gone_astray());
            if (explorer.graph().state_count() > 0) REQUIRE(explorer.edges_tried() > before);
        }
        REQUIRE(explorer.edges_tried() == explorer.graph().edge_count());
    }

    Machine start, machine;
    Explorer explorer{*this};
    Dice dice{1};
    u32 steps = 0;
};

struct LooperRig final : Rig<Looper> {
    LooperRig(const Looper::Program& program, bool merges) : Rig{Looper{program}}, merges{merges} {}

    u64 hash_state() override { return hash_of(machine.state); }
    u64 hash_actor(u32 actor) override { return mix(machine.state[actor], 1); }
    void classify(u32 actor, Candidate& candidate) override {
        candidate.is_mover = merges && machine.is_private(actor);
    }
    void will_take(Choice choice) override { seen.steps.insert(machine.step_of(choice)); }
    void has_ended() override { seen.ends.insert(machine.state); }

    bool merges;
    Seen seen;
};

struct ModelRig final : Rig<model::Machine> {
    explicit ModelRig(const model::Program& program)
        : Rig{model::Machine{program}}, program{program} {
        for (const auto& thread : program)
            for (const model::Instruction& instruction : thread)
                can_halt |= instruction.what >= model::Do::halt;
    }

    u64 hash_state() override {
        const auto [state, queues] = machine.key();
        u64 hash = hash_of(queues, hash_of({state.variables.begin(), state.variables.end()}));
        for (u32 actor = 0; actor < program.size(); ++actor) hash = mix(hash, hash_actor(actor));
        return hash;
    }
    u64 hash_actor(u32 actor) override {
        const model::Thread& thread = machine.state.threads[actor];
        return mix(hash_of({thread.at, thread.is_blocked}), thread.seen);
    }
    /// A halt shows who has joined a queue.
    void classify(u32 actor, Candidate& candidate) override {
        const model::Do what = program[actor][machine.state.threads[actor].at].what;
        if (can_halt || (what != model::Do::lock && what != model::Do::down)) return;
        model::Machine next = machine;
        next.take({actor, 0});
        held_back += candidate.must_wait = next.state.threads[actor].is_blocked;
    }
    void has_ended() override { outcomes.insert(machine.state); }

    const model::Program& program;
    bool can_halt = false;
    u32 held_back = 0;
    std::set<model::Outcome> outcomes;
};

const model::Program writers{{{model::Do::write, 0, 1}, {model::Do::write, 0, 2}},
                             {{model::Do::write, 0, 3}, {model::Do::write, 0, 4}}};

}  // namespace

TEST_CASE("the explorer finds the same outcomes and deadlocks as brute force") {
    u32 held_back = 0;
    for (u64 seed = 0; seed < 60; ++seed) {
        CAPTURE(seed);
        const model::Program program = model::random_program(seed);
        ModelRig rig{program};
        rig.explore();
        REQUIRE((rig.outcomes == model::by_brute_force(program)));
        held_back += rig.held_back > 0;
    }
    CHECK(held_back > 5);
}

TEST_CASE("among cycles the explorer takes every step and finds every end, with movers or not") {
    u32 can_end = 0, states[2] = {};
    for (u64 seed = 0; seed < 100; ++seed) {
        const Looper::Program program = random_loops(seed);
        const Seen expected = by_brute_force(program);
        can_end += !expected.ends.empty();
        for (const bool merges : {false, true}) {
            CAPTURE(seed, merges);
            LooperRig rig{program, merges};
            rig.explore();
            REQUIRE((rig.seen == expected));
            states[merges] += rig.explorer.graph().state_count();
        }
    }
    CHECK((can_end > 20 && can_end < 90));
    CHECK(states[true] < states[false]);
}

TEST_CASE("a run along a route ends in the state that the route leads to") {
    for (u64 seed = 0; seed < 20; ++seed) {
        const Looper::Program program = random_loops(seed);
        LooperRig rig{program, true};
        rig.explore();
        Graph& graph = rig.explorer.graph();
        Paths paths{graph};
        for (u32 state = 0; state < graph.state_count(); ++state) {
            CAPTURE(seed, state);
            Route route;
            append_route(paths, 0, state, route);
            rig.explorer.next_run(route, false);
            rig.run();
            REQUIRE(graph.find(rig.hash_state()) == state);
            REQUIRE(rig.steps == rig.explorer.steps_of(route));
        }
    }
}

TEST_CASE("after a prefix the explorer finds only what can follow it") {
    ModelRig rig{writers};
    rig.explore();
    CHECK(std::exchange(rig.outcomes, {}).size() == 2);
    rig.explorer.start_over({{{1, 0}, 2}});
    while (rig.explorer.next_run()) rig.run();
    REQUIRE(rig.outcomes.size() == 1);
    CHECK(rig.outcomes.begin()->variables[0] == 2);
}

TEST_CASE("a sleeper's edge is tried only once it is woken") {
    ModelRig rig{writers};
    Frontier frontier = rig.machine.frontier;
    frontier.enabled = {0};
    frontier.actors[1].enabled = false;
    frontier.sleeper = 1;
    const auto first_actor = [&] {
        if (!rig.explorer.next_run()) return none;
        const u32 actor = rig.explorer.pick(frontier).actor;
        rig.explorer.end_run(ended);
        return actor;
    };
    CHECK(first_actor() == 0);
    CHECK(first_actor() == none);
    REQUIRE(rig.explorer.graph().edge(1).target == dormant);
    rig.explorer.wake(1);
    CHECK(first_actor() == 1);
    CHECK(first_actor() == none);
}

TEST_CASE("the explorer notices a program that does not repeat itself") {
    model::Program program = writers;
    ModelRig rig{program};
    while (rig.explorer.next_run()) {
        rig.run();
        for (auto& thread : program) thread[0].value += 10;
    }
    CHECK(rig.explorer.has_gone_astray());
}

TEST_CASE("the explorer gives up on more actors than the graph has room for") {
    const u32 threads = GENERATE(max_graph_actors, max_graph_actors + 1);
    const model::Program program(threads, {{model::Do::read}});
    ModelRig rig{program};
    REQUIRE(rig.explorer.next_run());
    rig.run();
    CHECK(rig.explorer.is_crowded() == (threads > max_graph_actors));
    CHECK(rig.explorer.next_run() == (threads == max_graph_actors));
}
