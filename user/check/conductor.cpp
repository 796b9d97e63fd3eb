#include "check/conductor.h"

#include <string.h>

#include "check/story.h"

namespace {

constexpr u64 millisecond = 1'000'000;
constexpr u32 first_depth = 5000, deepest_exhaustive = 200'000, deepest = 2'000'000;
/// The exhaustive search has this many steps to itself, which settles most small programs.
constexpr u64 head_start = 30'000;
constexpr u32 most_threads_of_small_program = 8;
/// What a restart costs, in steps.
constexpr u64 restart_work = 20;
constexpr u32 max_races = 20, max_outcomes = 1000;
/// Shrinking gets time for this many runs, within limits.
constexpr u64 shrinking_runs = 100;
constexpr u64 least_shrinking_time = 3000 * millisecond, most_shrinking_time = 10'000 * millisecond;

Schedule first_steps(const Schedule& schedule, u32 count) {
    Schedule start;
    for (const Stretch& stretch : schedule) {
        const u32 length = std::min(stretch.length, count);
        extend(start, stretch.choice, length);
        count -= length;
    }
    return start;
}

}  // namespace

Conductor::Conductor(const Settings& settings, Execution& execution)
    : settings_{settings},
      execution_{execution},
      deadline_{start_ + settings.budget_ms * millisecond},
      exhaustive_{settings.plan != Plan::enumerate},
      sampler_{settings.seed},
      depth_{first_depth},
      deep_depth_{first_depth} {}

/// Sampling may still find something where the exhaustive search had to cut corners.
bool Conductor::is_settled() const {
    const World& world = execution_.world();
    const bool has_gaps = exhaustive_was_cut_ || world.is_inexact || world.has_limited_expiries;
    return exhaustive_is_done_ && (settings_.plan != Plan::automatic || !has_gaps);
}

bool Conductor::must_stop() const {
    const bool has_failed = failure_.verdict[0] && !settings_.rules.lists_outcomes;
    return has_failed || is_settled() || exhaustive_.has_diverged() ||
           schedules_ >= settings_.max_schedules || mailbox().kernel.stop_requested ||
           real_time() > deadline_;
}

bool Conductor::is_exhaustive_turn() const {
    if (settings_.plan == Plan::exhaustive || settings_.plan == Plan::enumerate) return true;
    if (settings_.plan != Plan::automatic || exhaustive_is_done_) return false;
    // Once it has been cut it can prove nothing, and it only varies the end of a long run.
    const u64 share = exhaustive_was_cut_ ? 10 : settings_.exhaustive_share;
    const bool is_small = execution_.world().thread_count <= most_threads_of_small_program;
    const u64 lead = is_small && !exhaustive_was_cut_ ? head_start : 0;
    return exhaustive_work_ <= lead + (exhaustive_work_ + sampling_work_) * share / 100;
}

void Conductor::search() {
    while (!must_stop()) {
        if (is_exhaustive_turn())
            run_exhaustive();
        else
            run_sample();
        if (schedules_ % 16 == 0 || was_cut_) report_progress();
    }
    // It may have run its last schedule just as the count or the time ran out.
    const bool was_interrupted = mailbox().kernel.stop_requested || real_time() > deadline_;
    if (!exhaustive_is_done_ && covered_ > 0 && !was_interrupted && !failure_.verdict[0])
        exhaustive_is_done_ = !exhaustive_.next_run();
    finish();
}

void Conductor::run_exhaustive() {
    exhaustive_is_done_ = !exhaustive_.next_run();
    if (exhaustive_is_done_) return;
    const RunLimits limits{.depth = std::min(depth_, deepest_exhaustive),
                           .deadline = deadline_,
                           .stops_spinners = true,
                           .learns = true,
                           .is_strict = settings_.plan == Plan::enumerate};
    const RunResult& result = execution_.run(exhaustive_, setup_, limits);
    exhaustive_work_ += result.trace.steps + restart_work;
    exhaustive_was_cut_ |= result.ending == Ending::cut || result.ending == Ending::out_of_time;
    ++covered_;
    digest(result, setup_);
}

Sampler::Way Conductor::next_way() {
    using Way = Sampler::Way;
    static constexpr Way walks[] = {Way::by_place, Way::partial_order, Way::by_place, Way::uniform};
    const u64 turn = samples_++;
    if (settings_.plan == Plan::pct) return Way::pct;
    if (settings_.plan == Plan::random) return walks[turn % 4];
    if (turn == 0) return Way::lockstep;
    return turn % 3 == 2 ? Way::pct : walks[turn % 4];
}

void Conductor::run_sample() {
    // A program that was cut may be long and not endless, so some of the time we go much deeper.
    const bool goes_deep = was_cut_ && deep_depth_ < deepest && deep_work_ <= sampling_work_ / 2;
    if (goes_deep) deep_depth_ *= 8;
    const u32 depth = goes_deep ? deep_depth_ : depth_;
    const bool is_long = depth > first_depth;  // then only a few switches make a token worth having
    sampler_.next_run(is_long ? Sampler::Way::pct : next_way(), depth);

    Setup setup = setup_;
    setup.max_expiries = sampler_.dice().one_in(2) ? setup_.max_expiries : 64;
    setup.start_second = sampler_.dice().below(1000);
    const u64 deadline =
        goes_deep ? std::min(deadline_, real_time() + (deadline_ - start_) / 3) : deadline_;
    const RunResult& result =
        execution_.run(sampler_, setup, {.depth = depth, .deadline = deadline, .learns = true});
    sampling_work_ += result.trace.steps + restart_work;
    if (goes_deep) deep_work_ += result.trace.steps;
    if (goes_deep && result.ending == Ending::out_of_time) deep_depth_ = deepest;
    if (goes_deep && result.ending == Ending::learned) deep_depth_ /= 8;
    if (result.ending == Ending::finished && result.trace.steps > depth_) {
        deep_depth_ = depth_ = 2 * result.trace.steps;
        was_cut_ = false;
        start_over();
    }
    digest(result, setup);
}

void Conductor::digest(const RunResult& result, const Setup& setup) {
    ++schedules_;
    was_cut_ |= result.ending == Ending::cut;
    is_endless_ |= result.ending == Ending::endless;
    if (result.has_outcome && settings_.rules.lists_outcomes) note_outcome(result, setup);
    if (result.ending == Ending::failed && !failure_.verdict[0]) {
        failure_ = {setup, result.trace, {}, schedules_};
        strcpy(failure_.verdict, result.verdict);
    }
    learn(result, setup);
    // Loops that looked as if they were meant to go on for ever must now be judged again.
    if (result.has_outcome && result.ending != Ending::failed && !setup_.can_end) {
        setup_.can_end = true;
        if (is_endless_) start_over();
        is_endless_ = false;
    }
}

void Conductor::learn(const RunResult& result, const Setup& setup) {
    if (result.steps_to_race && !race_.verdict[0] && !settings_.rules.allows_races) {
        race_ = {
            setup,
            {first_steps(result.trace.schedule, result.steps_to_race), 0, result.steps_to_race},
            "race",
            schedules_};
        race_.setup.stops_at_race = true;
    }
    const size_t sites_before = setup_.racy_sites.size();
    for (const Race& race : result.races) {
        if (!settings_.rules.allows_races && !race.is_doubtful && races_sent_++ < max_races)
            send_race(race, execution_);
        for (const u32 site : {race.first.site, race.second.site})
            if (std::count(setup_.racy_sites.begin(), setup_.racy_sites.end(), site) == 0)
                setup_.racy_sites.push_back(site);
    }
    if (result.ending == Ending::learned || setup_.racy_sites.size() > sites_before) start_over();
}

void Conductor::start_over() {
    exhaustive_.start_over();
    exhaustive_is_done_ = exhaustive_was_cut_ = false;
    covered_ = 0;
}

void Conductor::note_outcome(const RunResult& result, const Setup& setup) {
    if (known_outputs_.size() > max_outcomes) return;
    u32& known = known_outputs_[result.output_hash];
    if (known != none || outcomes_.size() == max_outcomes) return;
    known = 0;
    Outcome outcome{
        {setup,
         {first_steps(result.trace.schedule, result.steps_to_outcome), 0, result.steps_to_outcome}},
        {mailbox().output, mailbox().output + result.output_size}};
    outcomes_.push_back(std::move(outcome));
}

void Conductor::report_progress() {
    const u64 time = real_time();
    if (time < next_progress_) return;
    next_progress_ = time + 200 * millisecond;
    Message{"progress"}.add(" schedules=%lu nanoseconds=%lu", schedules_, time - start_);
}

bool Conductor::has_time() {
    return real_time() < shrink_deadline_;
}

bool Conductor::fails_again(const Schedule& plan, Failure& failure) {
    Follower follower{plan};
    const RunResult& result =
        execution_.run(follower, shrinking_->setup, {.depth = 2 * shrinking_->trace.steps + 1000});
    failure = result.trace;
    return result.ending == Ending::failed && strcmp(result.verdict, shrinking_->verdict) == 0;
}

void Conductor::send_token(const char* word, const Kept& kept, const std::vector<char>* output) {
    Follower follower{kept.trace.schedule};
    const RunResult& result =
        execution_.run(follower, kept.setup,
                       {.depth = kept.trace.steps + 1000, .ends_at_exit = output != nullptr});
    Message message{word};
    message.add(
        " verdict=%s number=%lu steps=%u preemptions=%u expiries=%u second=%u can_end=%d race=%d "
        "sites=",
        result.verdict, kept.schedule_number, result.trace.steps, result.trace.preemptions,
        kept.setup.max_expiries, kept.setup.start_second, kept.setup.can_end,
        kept.setup.stops_at_race);
    for (const u32 site : kept.setup.racy_sites)
        message.add("%lu,", site - key_of(baton_compiled_start));
    message.add(" deviations=");
    for (const Deviation& deviation : follower.deviations())
        message.add("%u,%u,%u,", deviation.usual_steps_before, deviation.choice.actor,
                    deviation.choice.variant);
    if (!output) return;
    message.add(" output=");
    for (const char letter : *output) message.add("%02x", static_cast<u8>(letter));
}

void Conductor::finish() {
    const World& world = execution_.world();
    const bool is_covered =
        exhaustive_is_done_ && !exhaustive_was_cut_ && !exhaustive_.has_diverged();
    Message{"searched"}.add(
        " schedules=%lu covered=%lu nanoseconds=%lu exhausted=%d depth=%u cut=%d endless=%d "
        "expiries=%u inexact=%d "
        "diverged=%d limit=%d failed=%d more_outcomes=%d settled=%d unseen=%.40s unseen_site=%u",
        schedules_, covered_, real_time() - start_, is_covered, depth_, was_cut_, is_endless_,
        world.has_limited_expiries ? setup_.max_expiries : 0, world.is_inexact,
        exhaustive_.has_diverged(), mailbox().kernel.limit_reached, failure_.verdict[0] != 0,
        known_outputs_.size() > max_outcomes, is_settled(),
        world.unseen_call.name ? world.unseen_call.name : "", world.unseen_call.site);
    mailbox().kernel.stop_requested = 0;
    for (const Outcome& outcome : outcomes_) send_token("outcome", outcome.kept, &outcome.output);

    Kept& kept = failure_.verdict[0] ? failure_ : race_;
    if (!kept.verdict[0]) return;
    shrinking_ = &kept;
    const u64 start = real_time();
    Failure best;
    if (!fails_again(kept.trace.schedule, best)) {
        Message{"trouble"}.add(" cause=not-repeatable verdict=%s", kept.verdict);
        return;
    }
    shrink_deadline_ = start + std::clamp(shrinking_runs * (real_time() - start),
                                          least_shrinking_time, most_shrinking_time);
    // A token is shorter without these, if the failure doesn't need them.
    const Setup found_with = kept.setup;
    kept.setup.start_second = 0;
    kept.setup.max_expiries = Setup{}.max_expiries;
    if (Failure plainer; !fails_again(best.schedule, plainer))
        kept.setup = found_with;
    else
        best = plainer;
    shrink(best, *this);
    kept.trace = best;
    send_token("failure", kept);
}
