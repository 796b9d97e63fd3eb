#include "check/search/exhaustive.h"

#include "catch.h"
#include "model.h"

using namespace model;

namespace {

struct Searched {
    std::set<Outcome> outcomes;
    u32 runs = 0;
};

Searched search(const Program& program, bool reduces = true) {
    Searched searched;
    Exhaustive exhaustive{reduces};
    for (; exhaustive.next_run(); ++searched.runs)
        if (Machine machine{program}; machine.run(exhaustive))
            searched.outcomes.insert(machine.state);
    REQUIRE_FALSE(exhaustive.has_diverged());
    return searched;
}

void compare_with_brute_force(u32 programs) {
    u32 may_deadlock = 0;
    for (u64 seed = 0; seed < programs; ++seed) {
        CAPTURE(seed);
        const Program program = random_program(seed);
        const std::set<Outcome> expected = by_brute_force(program);
        REQUIRE((search(program).outcomes == expected));
        const auto is_deadlock = [](const Outcome& outcome) {
            return std::ranges::any_of(outcome.threads, &Thread::is_blocked);
        };
        may_deadlock += std::ranges::any_of(expected, is_deadlock) &&
                        !std::ranges::all_of(expected, is_deadlock);
    }
    CHECK(may_deadlock > programs / 20);
}

}  // namespace

TEST_CASE("the reduced search finds the same outcomes and deadlocks as brute force") {
    compare_with_brute_force(2000);
}

TEST_CASE("steps that don't conflict are run in one order only") {
    const Program readers(3, {{Do::read, 0}, {Do::read, 1}});
    CHECK(search(readers).runs == 1);
    CHECK(search(readers, false).runs == 90);  // 6! / 2!^3
}

TEST_CASE("steps that conflict are run in each order once") {
    CHECK(
        search({{{Do::write, 0, 1}}, {{Do::write, 0, 2}}, {{Do::write, 0, 3}}, {{Do::write, 0, 4}}})
            .runs == 24);
}

TEST_CASE("a program that does not repeat itself is noticed") {
    Program program{{{Do::read, 1}, {Do::write, 0, 1}}, {{Do::write, 0, 2}}};
    Exhaustive exhaustive;
    while (exhaustive.next_run()) {
        Machine{program}.run(exhaustive);
        program[0][0].on = 0;
    }
    CHECK(exhaustive.has_diverged());
}
