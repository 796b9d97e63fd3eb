// Sampling, shrinking and replaying.
#include <map>

#include "catch.h"
#include "check/search/sampling.h"
#include "model.h"

using namespace model;
using Way = Sampler::Way;

namespace {

/// No steps if none failed.
Failure first_failure(const Program& program, Way way, u64 seed, u32 runs) {
    Sampler sampler{seed};
    while (runs-- > 0) {
        sampler.next_run(way, 5000);
        Machine machine{program};
        machine.run(sampler);
        if (machine.state.has_failed) return machine.trace;
    }
    return {};
}

/// How often each order of the steps on variable 0 is drawn.
std::map<std::vector<u32>, u32> selective_orders(const Program& program, u32 runs) {
    std::map<std::vector<u32>, u32> counts;
    Sampler sampler{1};
    while (runs-- > 0) {
        sampler.next_run(Way::selective, 5000);
        std::vector<u32> order;
        for (Machine machine{program}; !machine.frontier.enabled.empty();) {
            const Choice choice = sampler.pick(machine.frontier);
            if (program[choice.actor][machine.state.threads[choice.actor].at].on == 0)
                order.push_back(choice.actor);
            machine.take(choice);
        }
        ++counts[order];
    }
    return counts;
}

struct ModelTrial final : Trial {
    explicit ModelTrial(const Program& its_program) : program{its_program} {}

    bool fails_again(const Schedule& plan, Failure& failure) override {
        Follower follower{plan};
        Machine machine{program};
        machine.run(follower);
        failure = machine.trace;
        return machine.state.has_failed;
    }
    bool has_time() override { return true; }

    const Program& program;
};

}  // namespace

TEST_CASE("a walk by place gives one thread among many alike a fair chance") {
    const u32 threads = GENERATE(20, 100);
    for (u64 seed = 0; seed < 5; ++seed)
        CHECK(first_failure(one_among(threads), Way::by_place, seed, 100).steps > 0);
}

TEST_CASE("each random way finds a bug that needs one preemption") {
    const Way way =
        GENERATE(Way::pct, Way::partial_order, Way::by_place, Way::uniform, Way::selective);
    CHECK(first_failure(one_among(5), way, 1, 2000).steps > 0);
}

TEST_CASE("a selective walk draws all orders of one object's steps equally often") {
    const Instruction step{Do::read, 0};
    const auto counts = selective_orders({{step, step, step}, {step}, {step}}, 2000);
    CHECK(counts.size() == 20);  // 5! / 3!
    for (const auto& [order, count] : counts) {
        CAPTURE(order, count);
        CHECK((count > 60 && count < 140));
    }
}

TEST_CASE("steps on other objects make no order of a selective walk rare") {
    Program program(2, std::vector<Instruction>(2, {Do::read, 0}));
    program[0].insert(program[0].begin(), 16, {Do::read, 1});
    // Variable 0 is selected in a fifth of the runs, which gives each order some 30.
    const auto counts = selective_orders(program, 900);
    CHECK(counts.size() == 6);
    for (const auto& [order, count] : counts) {
        CAPTURE(order);
        CHECK(count > 15);
    }
}

TEST_CASE("a selective walk goes on when the thread that it intends is blocked") {
    for (u64 seed = 0; seed < 30; ++seed) {
        CAPTURE(seed);
        const Program program = random_program(seed);
        const std::set<Outcome> possible = by_brute_force(program);
        Sampler sampler{seed};
        for (u32 run = 0; run < 5; ++run) {
            sampler.next_run(Way::selective, 5000);
            Machine machine{program};
            REQUIRE(machine.run(sampler));
            REQUIRE(possible.contains(machine.state));
        }
    }
}

TEST_CASE("shrinking leaves only the preemption and the steps that the failure needs") {
    const Program program = one_among(20);
    for (u64 seed = 0; seed < 10; ++seed) {
        CAPTURE(seed);
        Failure failure = first_failure(program, Way::uniform, seed, 2000);
        ModelTrial trial{program};
        shrink(failure, trial);
        CHECK(failure.preemptions == 1);
        CHECK(failure.steps == 2);
        Failure again;
        CHECK(trial.fails_again(failure.schedule, again));
    }
}

TEST_CASE("the deviations of a schedule replay that schedule") {
    for (u64 seed = 0; seed < 500; ++seed) {
        CAPTURE(seed);
        const Program program = random_program(seed);
        Machine sampled{program}, followed{program}, replayed{program};
        Sampler sampler{seed};
        sampler.next_run(Way::uniform, 5000);
        sampled.run(sampler);
        Follower follower{sampled.trace.schedule};
        followed.run(follower);
        Replayer replayer{follower.deviations()};
        REQUIRE(replayed.run(replayer));
        REQUIRE(replayer.followed_all());
        REQUIRE((replayed.state == sampled.state));
        REQUIRE(replayed.trace.preemptions == sampled.trace.preemptions);
    }
}

TEST_CASE("a replay stops at a choice that can't be made") {
    const Program program = one_among(3);
    const std::vector<Deviation> deviations{{1, GENERATE(Choice{7, 0}, Choice{1, 1})}};
    Replayer replayer{deviations};
    CHECK_FALSE(Machine{program}.run(replayer));
    CHECK_FALSE(replayer.followed_all());
}
