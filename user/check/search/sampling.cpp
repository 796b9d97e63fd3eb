#include "check/search/sampling.h"

namespace {

constexpr size_t most_remembered = 10'000;  // steps

}  // namespace

void Sampler::next_run(Way way, u32 depth_limit) {
    way_ = way;
    creates_first_ = way == Way::lockstep || !dice_.one_in(way == Way::pct ? 2 : 4);
    stickiness_ = dice_.one_in(2) ? 1 : 2 << dice_.below(4);
    yield_odds_ = dice_.one_in(2) ? 2 : 32;
    patience_ = depth_limit / 8;

    // In an endless program the start matters most, so sometimes look only there.
    u32 length = std::max<u32>(std::min(steps_, depth_limit), 1);
    if (length > 64 && dice_.one_in(2)) length = std::max<u32>(length >> dice_.below(7), 32);
    change_points_.resize(1 + dice_.below(dice_.one_in(4) ? 6 : 2));
    for (u32& point : change_points_) point = dice_.below(length);

    if (way == Way::selective) select_object();
    taken_.clear();
    last_run_.swap(actors_);
    actors_.clear();
    lowest_priority_ = u64{1} << 62;
    steps_ = streak_ = 0;
}

Choice Sampler::pick(const Frontier& frontier) {
    while (actors_.size() < frontier.actors.size()) actors_.push_back({random_priority(), 0});
    // Whose turn it is matters only for steps that other threads can notice.
    for (const u32 actor : frontier.enabled) {
        const Candidate& next = frontier.actors[actor];
        if (next.creates ? creates_first_ && actors_.size() < 2000
                         : next.object == 0 && !next.yields)
            return {actor, 0};
    }
    const u32 actor = pick_actor(frontier);
    streak_ = actor == frontier.last ? streak_ + 1 : 0;
    ++actors_[actor].steps;
    ++steps_;
    const Candidate& next = frontier.actors[actor];
    if (next.object && taken_.size() < most_remembered) taken_.push_back({next.object, actor});
    const bool is_plain = way_ == Way::lockstep || (next.has_rare_variants && !dice_.one_in(32));
    return {actor, is_plain || next.variants == 1 ? 0 : dice_.below(next.variants)};
}

u32 Sampler::pick_actor(const Frontier& frontier) {
    if (way_ == Way::lockstep) {
        // The steps taken out of turn have moved `last`, so go by who has had the fewest.
        const auto fewer = [&](u32 a, u32 b) { return actors_[a].steps < actors_[b].steps; };
        return *std::min_element(frontier.enabled.begin(), frontier.enabled.end(), fewer);
    }
    if (way_ == Way::pct) return pick_pct(frontier);
    if (way_ == Way::selective) return pick_selectively(frontier);
    if (way_ == Way::partial_order) return pick_partial_order(frontier);
    if (frontier.last_goes_on() && !dice_.one_in(stickiness_)) return frontier.last;
    return way_ == Way::by_place ? pick_by_place(frontier) : pick_uniform(frontier);
}

u32 Sampler::by_priority(const Frontier& frontier) const {
    const auto lower = [&](u32 a, u32 b) { return actors_[a].priority < actors_[b].priority; };
    return *std::max_element(frontier.enabled.begin(), frontier.enabled.end(), lower);
}

u32 Sampler::pick_pct(const Frontier& frontier) {
    const u32 best = by_priority(frontier);
    // A thread that yields, or runs on and on, may be waiting for one of lower priority.
    const bool may_be_waiting =
        frontier.actors[best].yields ? dice_.one_in(yield_odds_) : streak_ > patience_;
    if (!may_be_waiting && std::count(change_points_.begin(), change_points_.end(), steps_) == 0)
        return best;
    actors_[best].priority = --lowest_priority_;
    return by_priority(frontier);
}

u32 Sampler::pick_partial_order(const Frontier& frontier) {
    const u32 best = by_priority(frontier);
    const u64 object = frontier.actors[best].object;
    for (const u32 actor : frontier.enabled)
        if (actor == best || (object && frontier.actors[actor].object == object))
            actors_[actor].priority = random_priority();
    return best;
}

u32 Sampler::pick_by_place(const Frontier& frontier) {
    places_.clear();
    for (const u32 actor : frontier.enabled) {
        const u32 place = frontier.actors[actor].place;
        if (std::find(places_.begin(), places_.end(), place) == places_.end())
            places_.push_back(place);
    }
    const u32 place = places_[dice_.below(places_.size())];
    u32 chosen = none, seen = 0;
    for (const u32 actor : frontier.enabled)
        if (frontier.actors[actor].place == place && dice_.one_in(++seen)) chosen = actor;
    return chosen;
}

u32 Sampler::pick_uniform(const Frontier& frontier) {
    u32 chosen = none, total = 0;
    for (const u32 actor : frontier.enabled) {
        const u32 expected = actor < last_run_.size() ? last_run_[actor].steps : 0;
        const u32 left = std::max(expected, actors_[actor].steps + 1) - actors_[actor].steps;
        total += left;
        if (dice_.below(total) < left) chosen = actor;
    }
    return chosen;
}

/// An object is drawn as often as it was used.
void Sampler::select_object() {
    selected_ = taken_.empty() ? 0 : taken_[dice_.below(taken_.size())].object;
    expected_.assign(actors_.size(), 0);
    for (const Taken& taken : taken_) expected_[taken.actor] += taken.object == selected_;
    intended_ = none;
}

u32 Sampler::pick_selectively(const Frontier& frontier) {
    expected_.resize(std::max(expected_.size(), frontier.actors.size()));
    u32 total = 0;
    const bool draws = intended_ == none;
    for (u32 actor = 0; draws && actor < expected_.size(); ++actor)
        if (dice_.below(total += expected_[actor]) < expected_[actor]) intended_ = actor;

    u32 chosen = none, seen = 0;
    for (const u32 actor : frontier.enabled) {
        const bool is_held = frontier.actors[actor].object == selected_ && actor != intended_;
        if (!is_held && dice_.one_in(++seen)) chosen = actor;
    }
    if (chosen == none) chosen = pick_uniform(frontier);  // the intended one can't get there
    if (frontier.actors[chosen].object != selected_) return chosen;
    expected_[chosen] -= expected_[chosen] > 0;
    intended_ = none;
    return chosen;
}
