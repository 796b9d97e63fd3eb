#include "check/findings.h"

#include <string.h>

#include "check/model/story.h"

namespace {

/// What a restart costs, in steps.
constexpr u64 restart_work = 20;
constexpr u32 max_races = 20, max_outcomes = 1000, max_tangles = 64;
/// A semaphore must look like a lock for this many schedules before that ends a search early.
constexpr u64 schedules_of_doubt = 1000;

}  // namespace

void send_race(const Race& race, Execution& execution) {
    World& world = execution.world();
    Message message{"race"};
    message.add(" key=%lu size=%u dead=%d", key_in(race.first.address), race.second.size,
                race.is_after_end);
    for (const MemoryAccess* access : {&race.first, &race.second}) {
        const abi::ThreadChange& who = world.actors[access->actor].identity;
        message.add(" %s=%u,%u,%u,%u,%u,%u,%d,%lu", access == &race.first ? "first" : "second",
                    who.thread, who.process, who.number, who.start_function, who.born, access->site,
                    access->writes, number_of(access->act));
    }
    execution.memory().places().describe(message, race);
}

Kept Findings::keep(const RunResult& result, const Setup& setup, const char* verdict,
                    u32 steps) const {
    Kept kept{setup, {first_steps(result.trace.schedule, steps), 0, steps}, {}, schedules};
    strcpy(kept.verdict, verdict);
    return kept;
}

const RunResult& Findings::run(Strategy& strategy, const Setup& setup, RunLimits limits) {
    limits.learns = true;
    const RunResult& result = execution_.run(strategy, setup, limits);
    work_ += result.trace.steps + restart_work;
    if (result.has_outcome && rules_.lists_outcomes) note_outcome(result, setup);
    // With --outcomes the search goes on, and any other failure takes an exit's place.
    const bool is_exit = strcmp(result.verdict, "exit") == 0;
    Kept& first = is_exit ? bad_exit_ : failure;
    if (result.ending == Ending::failed && !first.exists())
        first = keep(result, setup, result.verdict, result.trace.steps);
    if (result.steps_to_bad_exit && !bad_exit_.exists()) {
        bad_exit_ = keep(result, setup, "exit", result.steps_to_bad_exit);
        bad_exit_.setup.stops_at_exit = true;
    }
    has_ended_well_ |= result.has_outcome && !result.steps_to_bad_exit && !result.verdict[0];
    if (result.tangle.is_found && result.ending == Ending::finished) note_tangle(result, setup);
    setup_.can_end |= result.has_outcome && (result.ending != Ending::failed || is_exit);
    note_races(result, setup);  // `setup` may be our own, so it changes last
    generation_ += result.has_new_cancel;
    setup_.has_cancels |= result.has_new_cancel;
    return result;
}

void Findings::note_races(const RunResult& result, const Setup& setup) {
    if (result.steps_to_race && !race_.exists() && !rules_.allows_races) {
        race_ = keep(result, setup, "race", result.steps_to_race);
        race_.setup.stops_at_race = true;
    }
    for (const Race& race : result.races) {
        if (race.is_after_end) continue;
        if (!rules_.allows_races && !race.is_doubtful && races_sent_++ < max_races)
            send_race(race, execution_);
        const u32 sites[] = {race.first.site, race.second.site};
        add_racy_sites(sites);
    }
}

void Findings::add_racy_sites(std::span<const u32> sites) {
    for (const u32 site : sites) {
        if (std::ranges::count(setup_.racy_sites, site)) continue;
        setup_.racy_sites.push_back(site);
        ++generation_;
    }
}

void Findings::note_outcome(const RunResult& result, const Setup& setup) {
    if (known_outputs_.value_of(result.output_hash) != none) return;
    has_more_outcomes = outcomes.size() == max_outcomes;
    if (has_more_outcomes) return;
    known_outputs_[result.output_hash] = 0;
    outcomes.push_back({keep(result, setup, "", result.steps_to_outcome),
                        {mailbox().output, mailbox().output + result.output_size}});
}

void Findings::note_tangle(const RunResult& result, const Setup& setup) {
    const auto is_same = [&](const Tangled& known) { return known.tangle == result.tangle; };
    if (tangles_.size() == max_tangles || std::ranges::any_of(tangles_, is_same)) return;
    tangles_.push_back({result.tangle, keep(result, setup, "deadlock", result.trace.steps)});
    tangles_.back().kept.setup.takers_hold = true;
}

bool Findings::trusts(const Tangle& tangle) {
    if (tangle.use && execution_.world().lessons.only_waits(tangle.use)) return false;
    return std::ranges::all_of(tangle.semaphores, [&](u64 semaphore) {
        return !semaphore || execution_.world().lessons.is_used_as_lock(semaphore);
    });
}

Kept* Findings::trusted_tangle() {
    for (Tangled& tangled : tangles_)
        if (trusts(tangled.tangle)) return &tangled.kept;
    return nullptr;
}

bool Findings::has_failure() {
    const Kept* tangle = trusted_tangle();
    return failure.exists() || (tangle && schedules > tangle->schedule_number + schedules_of_doubt);
}

Kept* Findings::verdict() {
    if (failure.exists()) return &failure;
    if (Kept* tangle = trusted_tangle()) return tangle;
    // A status that only some schedules give is most likely what the race leads to.
    if (bad_exit_.exists() && (has_ended_well_ || !race_.exists())) return &bad_exit_;
    return race_.exists() ? &race_ : nullptr;
}
