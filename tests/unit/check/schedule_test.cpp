// Sampling, shrinking and replaying.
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
    const Way way = GENERATE(Way::pct, Way::partial_order, Way::by_place, Way::uniform);
    CHECK(first_failure(one_among(5), way, 1, 2000).steps > 0);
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
