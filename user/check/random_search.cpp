#include "check/random_search.h"

#include "check/model/growth.h"

namespace {

constexpr u32 deepest = 2'000'000;
constexpr u32 brief_depth = 150, medium_depth = 800;
/// Probes get this much work out of turn after a standstill, and some after a lesser sign.
constexpr u64 probing_allowance = 20'000;

}  // namespace

RandomSearch::RandomSearch(const Settings& settings, Execution& execution, Findings& findings)
    : settings_{settings},
      execution_{execution},
      findings_{findings},
      sampler_{settings.seed},
      prober_{settings, execution, findings} {}

Sampler::Way RandomSearch::next_way() {
    using Way = Sampler::Way;
    static constexpr Way walks[] = {Way::by_place, Way::partial_order, Way::by_place, Way::uniform,
                                    Way::selective};
    const u64 turn = samples_++;
    const Way walk = walks[turn % std::size(walks)];
    if (settings_.plan == Plan::pct) return Way::pct;
    if (settings_.plan == Plan::random) return walk;
    if (turn == 0) return Way::lockstep;
    return turn % 3 == 2 ? Way::pct : walk;
}

/// A program that waits for the clock gets there sooner if each reading finds it further on.
Setup RandomSearch::next_setup() {
    static constexpr u32 ticks[] = {0, 1000, 10'000, 30'000, 100'000, 1'000'000};
    Dice& dice = sampler_.dice();
    Setup setup = findings_.setup();
    if (dice.one_in(2)) setup.max_expiries = 64;
    setup.is_brief_quarantine = false;
    setup.start_second = dice.below(1000);
    if (execution_.world().lessons.watches_clock && !settings_.rules.trusts_sleep)
        setup.tick = ticks[dice.below(std::size(ticks))];
    return setup;
}

const RunResult& RandomSearch::run(Sampler::Way way, const Setup& setup, u32 depth, u64 deadline) {
    sampler_.next_run(way, depth);
    return findings_.run(sampler_, setup,
                         {.depth = depth, .deadline = deadline, .spinning = Spinning::stopped});
}

/// Where runs are long, most bugs are still near the start, so short runs get as much of the work.
void RandomSearch::take_turn(Budget& budget) {
    const u64 before = findings_.work();
    const u32 depths[] = {brief_depth, medium_depth, depth_};
    const u64* const last = work_ + (deep_depth_ < deepest ? lengths : deep);
    const size_t length =
        was_cut_ ? std::min_element(std::cbegin(work_), last) - work_ : size_t{full};
    ++findings_.schedules;
    if (length == deep) {
        go_deep(budget);
        work_[deep] += findings_.work() - before;
        return;
    }
    // A long run is worth a token only if it has few switches.
    const bool is_long = depths[length] > first_depth && samples_ % 4 != 0;
    const Sampler::Way way = next_way();
    const Setup setup = next_setup();
    const RunResult& result =
        run(is_long ? Sampler::Way::pct : way, setup, depths[length], budget.deadline);
    was_cut_ |= length == full && result.ending == Ending::cut;
    work_[length] += findings_.work() - before;
    probe(result, setup, budget);
}

/// A program that was cut may be long and not endless.
void RandomSearch::go_deep(Budget& budget) {
    deep_depth_ *= 8;
    const u64 deadline =
        std::min(budget.deadline, real_time() + settings_.budget_ms * millisecond / 3);
    const RunResult& result = run(Sampler::Way::pct, next_setup(), deep_depth_, deadline);
    if (result.ending == Ending::out_of_time) deep_depth_ = deepest;
    if (result.ending == Ending::learned) deep_depth_ /= 8;
    if (result.ending == Ending::finished && result.trace.steps > depth_)
        deep_depth_ = depth_ = 2 * result.trace.steps;
}

/// A run can only suspect a livelock. The graph of what follows decides, as under any strategy.
void RandomSearch::probe(const RunResult& result, const Setup& setup, Budget& budget) {
    constexpr u64 share = 4;
    const u64 before = findings_.work();
    const bool is_suspect = result.ending == Ending::standstill || result.ending == Ending::cut ||
                            (result.ending == Ending::finished && result.steps_to_suspicion);
    const u64 allowance =
        result.ending == Ending::standstill ? probing_allowance : probing_allowance / 8;
    if (!is_suspect || probing_work_ > allowance + (work_[full] + work_[medium]) / share) return;
    const bool from_end = result.ending != Ending::finished && sampler_.dice().below(4) != 0;
    u32 steps =
        from_end || !result.steps_to_suspicion ? result.trace.steps : result.steps_to_suspicion;
    // Each of a probe's runs takes the whole way there, so the first is kept short.
    if (result.ending == Ending::cut && probing_work_ == 0) steps = std::min(steps, brief_depth);
    prober_.probe(first_steps(result.trace.schedule, steps), setup, budget);
    probing_work_ += findings_.work() - before;
}

void RandomSearch::cross_check(Budget& budget) {
    run(next_way(), findings_.setup(), medium_depth, budget.deadline);
}

void RandomSearch::name_growth() {
    Growth growth{execution_.stacks(), execution_.memory().places(), settings_.code};
    execution_.world().growth = &growth;
    sampler_.next_run(Sampler::Way::lockstep, first_depth);
    execution_.run(sampler_, findings_.setup(),
                   {.depth = first_depth,
                    .deadline = real_time() + 500 * millisecond,
                    .spinning = Spinning::unwatched});
    execution_.world().growth = nullptr;
    growth.send();
}
