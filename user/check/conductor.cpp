#include "check/conductor.h"

#include <string.h>

#include "check/model/story.h"
#include "check/tokens.h"

namespace {

/// Partial-order reduction has this many steps to itself, which settles the smallest programs.
constexpr u64 head_start = 15'000;
/// Most bugs that random schedules can find, they have found after this many.
constexpr u64 early_work = 60'000;
constexpr u32 most_threads_of_small_program = 9;
constexpr u32 deepest_order = 200'000;
constexpr u64 cross_checks = 40, most_cross_checking_work = 5000;
constexpr u64 other_seeds = 500, other_seeds_work = 30'000;
constexpr u64 time_to_judge = 2000 * millisecond;

}  // namespace

Conductor::Conductor(const Settings& settings, Execution& execution)
    : settings_{settings},
      execution_{execution},
      budget_{settings.budget_ms * millisecond},
      findings_{settings, execution},
      states_{settings, execution, findings_},
      random_{settings, execution, findings_},
      exhaustive_{settings.plan != Plan::enumerate} {}

/// In parts of the whole. Remembering states wins where threads come back to the same few, and
/// partial-order reduction where there are many threads that share little.
u32 Conductor::share_of(Searcher searcher) {
    const Plan plan = settings_.plan;
    const bool only_samples = plan == Plan::random || plan == Plan::pct || plan == Plan::sample;
    const bool is_small = execution_.world().thread_count <= most_threads_of_small_program;
    const bool is_early = findings_.work() < early_work;
    const bool uses_order =
        plan == Plan::automatic || plan == Plan::exhaustive || plan == Plan::enumerate;
    if (searcher == at_random) {
        if (plan != Plan::automatic) return only_samples;
        return settings_.has_company && !is_early ? 1 : is_small && !is_early ? 3 : 10;
    }
    if (only_samples || is_proved()) return 0;
    if (searcher == by_order) return !uses_order || order_ != Order::at_work ? 0 : is_small ? 1 : 8;
    return states_.end() != StateSearch::End::not_yet ? 0
           : !is_small                                ? 3
           : states_.is_closing()                     ? 64
                                                      : 16;
}

bool Conductor::is_proved() {
    const Lessons& lessons = execution_.world().lessons;
    const u64 points = u64{findings_.generation()} << 32 | lessons.handler_lessons << 3 |
                       lessons.has_signals << 2 | lessons.watches_clock << 1 |
                       lessons.times_its_threads;
    if (const u64 now = mix(points, random_.depth());
        std::exchange(order_begun_with_, now) != now) {
        exhaustive_.start_over();
        order_ = Order::at_work;
        order_schedules_ = 0;
    }
    return order_ == Order::done || states_.end() == StateSearch::End::proof;
}

bool Conductor::must_stop() {
    // Random schedules may still find something where a proof had to cut corners.
    const World& world = execution_.world();
    const bool has_gaps = world.is_inexact || world.has_limited_expiries;
    const bool is_settled = is_proved() && (settings_.plan != Plan::automatic || !has_gaps);
    return is_settled || (findings_.has_failure() && !settings_.rules.lists_outcomes) ||
           exhaustive_.has_diverged() || findings_.schedules >= settings_.max_schedules ||
           !budget_.has_time();
}

void Conductor::search() {
    while (!must_stop()) {
        // The one that has had the least for its share.
        Searcher next = searchers;
        u32 its_share = 0;
        for (const Searcher searcher : {by_order, by_states, at_random}) {
            const u32 share = share_of(searcher);
            if (share && (!its_share || work_[searcher] * its_share < work_[next] * share))
                next = searcher, its_share = share;
        }
        if (next == searchers) break;
        take_turn(next);
        if (findings_.schedules % 16 == 0 || random_.was_cut()) report_progress();
    }
    // It may have run its last schedule just as the count ran out.
    if (order_ == Order::at_work && order_schedules_ > 0 && budget_.has_time() &&
        !findings_.has_failure() && !exhaustive_.next_run() && !exhaustive_.has_diverged())
        order_ = Order::done;
    report();
}

void Conductor::take_turn(Searcher searcher) {
    const u64 before = findings_.work();
    if (searcher == by_order) reduce_order();
    if (searcher == by_states) states_.take_turn(budget_);
    if (searcher == at_random) random_.take_turn(budget_);
    const bool is_free = searcher == by_order && findings_.work() <= head_start &&
                         execution_.world().thread_count <= most_threads_of_small_program;
    if (!is_free) work_[searcher] += findings_.work() - before + 1;
}

/// It can prove only a program whose every schedule ends, so it leaves loops to the graph.
void Conductor::reduce_order() {
    if (!exhaustive_.next_run()) {
        order_ = exhaustive_.has_diverged() ? Order::hopeless : Order::done;
        return;
    }
    ++findings_.schedules;
    ++order_schedules_;
    const Ending ending = findings_
                              .run(exhaustive_, findings_.setup(),
                                   {.depth = std::min(random_.depth(), deepest_order),
                                    .deadline = budget_.deadline,
                                    .spinning = Spinning::final,
                                    .is_strict = settings_.plan == Plan::enumerate})
                              .ending;
    if (ending == Ending::cut || ending == Ending::standstill || ending == Ending::out_of_time)
        order_ = Order::hopeless;
}

/// A proof rests on much code of ours, and random schedules on little of it.
void Conductor::cross_check() {
    const bool had_race = findings_.has_race(), had_verdict = findings_.verdict();
    const u32 generation = findings_.generation();
    const u64 until = findings_.work() + most_cross_checking_work;
    Budget budget{time_to_judge};
    for (u64 i = 0; i < cross_checks && findings_.work() < until && !findings_.failure.exists();
         ++i)
        random_.cross_check(budget);
    // A race with a frame's end is a misuse if no library's frame happens to be there by then.
    const bool is_same_bug = had_race && strcmp(findings_.failure.verdict, "misuse") == 0;
    has_bug_ = (findings_.failure.exists() && !is_same_bug) ||
               findings_.generation() != generation || findings_.has_race() != had_race ||
               (findings_.verdict() && !had_verdict);
    // A proof is for one date and one seed, so a failure with another is not a fault of ours.
    const World& world = execution_.world();
    const u64 schedules = findings_.schedules;
    const u64 others = !world.clock.was_ever_read() ? 0
                       : world.has_drawn            ? other_seeds
                                                    : cross_checks;
    for (u64 i = 0;
         i < others && findings_.work() < until + other_seeds_work && !findings_.failure.exists();
         ++i)
        random_.take_turn(budget);
    findings_.schedules = schedules;
}

void Conductor::report_progress() {
    const u64 time = real_time();
    if (time < next_progress_) return;
    next_progress_ = time + 200 * millisecond;
    Message{"progress"}.add(" schedules=%lu states=%u nanoseconds=%lu", findings_.schedules,
                            states_.state_count(), time - start_);
}

void Conductor::report() {
    static constexpr const char* ends[] = {"",        "",       "memory",     "depth",
                                           "threads", "astray", "unconfirmed"};
    const World& world = execution_.world();
    const bool was_proved = is_proved(), by_order = order_ == Order::done;
    const bool is_out_of_time = !budget_.has_time();
    const u64 time = real_time() - start_;
    mailbox().kernel.stop_requested = 0;
    const auto has_failed = [&] {
        return findings_.has_failure() && !settings_.rules.lists_outcomes;
    };
    const bool has_gaps = world.is_inexact || world.has_limited_expiries || world.divisible_site ||
                          world.unseen_call.name || mailbox().kernel.limit_reached;
    Budget budget{time_to_judge};
    const u64 schedules = findings_.schedules;
    if (was_proved && !findings_.failure.exists() && !has_gaps) cross_check();
    if (by_order && states_.state_count() == 0 && !findings_.failure.exists())
        states_.take_turn(budget);
    const bool is_judged = !was_proved && !has_failed() && states_.judge_part(budget);
    if (!was_proved && !has_failed() && settings_.plan != Plan::sample) random_.name_growth();
    {
        Message message{"searched"};
        message.add(
            " schedules=%lu states=%u nanoseconds=%lu proved=%d by_order=%lu bug=%d settled=%d",
            schedules, states_.state_count(), time, was_proved && !has_bug_,
            by_order ? order_schedules_ : 0, has_bug_, was_proved);
        message.add(
            " failed=%d diverged=%d timed_out=%d stopped=%s endless=%d ends=%d depth=%u cut=%d",
            findings_.has_failure(), exhaustive_.has_diverged(), is_out_of_time,
            ends[number_of(states_.end())], states_.is_endless(), findings_.setup().can_end,
            random_.depth(), random_.was_cut());
        message.add(" expiries=%u inexact=%d divisible=%u limit=%d more_outcomes=%d clock=%d",
                    world.has_limited_expiries ? findings_.setup().max_expiries : 0,
                    world.is_inexact, world.divisible_site, mailbox().kernel.limit_reached,
                    findings_.has_more_outcomes, world.lessons.does_time_matter());
        message.add(" unseen=%.40s unseen_site=%u",
                    world.unseen_call.name ? world.unseen_call.name : "", world.unseen_call.site);
        if (const u32 site = states_.doubtful_site(); site != none) message.add(" doubt=%u", site);
        message.add(" seeded=%d spurious=%d", world.has_drawn && world.clock.was_ever_read(),
                    world.has_skipped_spurious);
        if (const u32 steps = is_judged ? states_.covered(Measure::steps) : none; steps != none)
            message.add(" covered_steps=%u", steps);
        if (const u32 most = is_judged ? states_.covered(Measure::preemptions) : none; most != none)
            message.add(" covered_preemptions=%u", most);
    }
    send_tokens(execution_, findings_, random_.prober());
}
