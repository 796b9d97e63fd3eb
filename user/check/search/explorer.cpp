#include "check/search/explorer.h"

namespace {

constexpr size_t most_merged = 400;
/// A run that could go on for ever leaves room for others after this many steps.
constexpr u32 usual_length = 3000;
/// An untried edge is looked for among this many states before the search goes depth first.
constexpr u32 neighbourhood = 48;

bool is_untried(const Edge& edge) {
    return edge.target == untried;
}

}  // namespace

void Explorer::start_over(const Schedule& prefix) {
    graph_.clear();
    is_exhausted_.clear();
    prefix_ = prefix;
    edges_tried_ = 0;
    has_gone_astray_ = is_crowded_ = has_no_state_ = false;
}

bool Explorer::next_run() {
    next_run({}, true);
    if (has_gone_astray_ || is_crowded_ || has_no_state_) return false;
    return graph_.state_count() == 0 || find_untried(0);
}

void Explorer::next_run(const Route& route, bool explores) {
    route_ = route;
    explores_ = explores;
    stretch_ = routed_ = done_in_stretch_ = steps_ = 0;
    state_ = edge_ = last_step_ = none;
}

void Explorer::end_run(u32 target) {
    has_no_state_ = graph_.state_count() == 0 && target != untried;
    if (is_trying_ && target != untried) {
        graph_.edge(edge_).target = target;
        graph_.edge(edge_).label = graph_.add_label(label_);
        ++edges_tried_;
    }
    // A known edge that led to a state has led to an end.
    has_gone_astray_ |=
        !is_trying_ && target == ended && edge_ != none && is_state(graph_.edge(edge_).target);
    is_trying_ = false;
    observer_.record(nullptr);
}

void Explorer::wake(u32 edge) {
    graph_.edge(edge).target = untried;
    if (is_exhausted_[graph_.edge(edge).source] || is_exhausted_[0])
        is_exhausted_.assign(is_exhausted_.size(), false);
}

u32 Explorer::steps_of(const Route& route) const {
    u32 steps = 0;
    for (const Stretch& stretch : prefix_) steps += stretch.length;
    for (const u32 edge : route) steps += 1 + graph_.label(graph_.edge(edge).label).merged.size();
    return steps;
}

u32 Explorer::foresee() {
    if (edge_ == none || is_trying_) return none;
    const std::vector<u8>& merged = graph_.label(graph_.edge(edge_).label).merged;
    return merged_ < merged.size() ? merged[merged_] : none;
}

Choice Explorer::pick(const Frontier& frontier) {
    if (stretch_ < prefix_.size()) {
        const Stretch& stretch = prefix_[stretch_];
        if (++done_in_stretch_ == stretch.length) ++stretch_, done_in_stretch_ = 0;
        return checked(frontier, stretch.choice);
    }
    ++steps_;
    is_crowded_ |= frontier.actors.size() > max_graph_actors;
    if (is_crowded_) return {};
    if (edge_ != none && !is_trying_) {
        if (const u32 actor = foresee(); actor != none)
            return ++merged_, checked(frontier, {actor, 0});
        state_ = graph_.edge(edge_).target;
        has_gone_astray_ |=
            !is_state(state_) || graph_.state(state_).facts.outline != observer_.outline();
        if (has_gone_astray_) return {};
    } else if (edge_ == none && graph_.state_count() > 0) {
        state_ = 0;
    } else {
        survey(frontier);
        if (const u32 actor = is_trying_ ? next_merged(frontier) : none; actor != none) {
            label_.merged.push_back(actor);
            have_run_ |= only(actor);
            return {actor, 0};
        }
        arrive(frontier);
    }
    edge_ = choose_edge();
    return edge_ == none ? Choice{} : begin_edge(frontier, edge_);
}

Choice Explorer::checked(const Frontier& frontier, Choice choice) {
    has_gone_astray_ |= !frontier.allows(choice);
    return has_gone_astray_ ? Choice{} : choice;
}

/// A thread that would only join a queue is held back until it needn't, or nothing else is left.
void Explorer::survey(const Frontier& frontier) {
    candidates_.resize(frontier.actors.size());
    choices_.clear();
    for (const u32 actor : frontier.enabled) {
        Candidate& candidate = candidates_[actor] = frontier.actors[actor];
        observer_.classify(actor, candidate);
        for (u32 variant = 0; !candidate.must_wait && variant < candidate.variants; ++variant)
            choices_.push_back({actor, variant});
    }
    if (choices_.empty()) choices_.push_back({frontier.enabled.front(), 0});
}

bool Explorer::is_repeated(u64 place) {
    if (std::find(places_.begin(), places_.end(), place) != places_.end()) return true;
    places_.push_back(place);
    return false;
}

/// `none` where the edge ends. A loop must end it, or there would be no cycles in the graph.
u32 Explorer::next_merged(const Frontier& frontier) {
    // Had the movers been put off, the leader might have blocked here, which is no preemption.
    if (!frontier.is_enabled(leader_) || candidates_[leader_].may_block) leader_ = none;
    if (label_.merged.size() >= most_merged) return none;
    for (const Choice& choice : choices_)
        if (candidates_[choice.actor].is_mover && !candidates_[choice.actor].yields)
            return choice.actor;
    for (const Choice& choice : choices_) {
        if (!candidates_[choice.actor].is_mover || !(have_run_ & only(choice.actor))) continue;
        if (choice.actor == leader_) leader_ = none;
        if (!is_repeated(mix(observer_.hash_actor(choice.actor), choice.actor)))
            return choice.actor;
    }
    const u32 actor = choices_.front().actor;
    const bool may_time_pass = frontier.sleeper != none && !candidates_[actor].must_wait;
    if (choices_.size() > 1 || may_time_pass || candidates_[actor].is_mover ||
        is_repeated(mix(candidates_[actor].place, actor)))
        return none;
    return leader_ = actor;
}

/// In doubt a switch counts as free, so that a bound on preemptions is never claimed too high.
u8 Explorer::who_goes_on(const Frontier& frontier) const {
    if (!frontier.is_enabled(leader_)) return Edge::anyone;
    const Candidate& next = candidates_[leader_];
    return next.yields || next.may_block || next.is_flush ? Edge::anyone : leader_;
}

void Explorer::arrive(const Frontier& frontier) {
    const u64 hash = observer_.hash_state();
    state_ = graph_.find(hash);
    if (state_ == none) {
        state_ = graph_.add_state(hash, observer_.facts());
        is_exhausted_.push_back(false);
        for (const Choice& choice : choices_) graph_.add_edge(choice, untried);
        if (frontier.sleeper != none) graph_.add_edge({frontier.sleeper, 0}, dormant);
    }
    if (!is_trying_) return;
    Edge& edge = graph_.edge(edge_);
    edge.target = state_;
    edge.label = graph_.add_label(label_);
    edge.goes_on = who_goes_on(frontier);
    ++edges_tried_;
    is_trying_ = false;
}

u32 Explorer::choose_edge() {
    if (routed_ < route_.size()) return route_[routed_++];
    if (last_step_ == none) last_step_ = std::max(usual_length, 2 * steps_);
    if (!explores_ || steps_ > last_step_) return none;

    const u8 goes_on = edge_ == none ? Edge::anyone : graph_.edge(edge_).goes_on;
    u32 chosen = none, seen = 0;
    for (const Edge& edge : graph_.edges_of(state_)) {
        const bool preempts = goes_on != Edge::anyone && goes_on != edge.actor;
        if (is_untried(edge) && !(preempts && avoids_preemptions_) && dice_.one_in(++seen))
            chosen = graph_.index_of(edge);
    }
    if (chosen != none || avoids_preemptions_) return chosen;
    return find_untried(state_) ? route_[routed_++] : none;
}

/// Sets the route. Going depth first marks what it leaves behind, so that no later search looks
/// there; but in a graph with cycles its route may be far from the shortest.
bool Explorer::find_untried(u32 from) {
    const auto is_open = [&](const Edge& edge) { return !is_exhausted_[edge.target]; };
    route_.clear();
    routed_ = 0;
    if (is_exhausted_[from]) return false;
    if (paths_.nearest(from, is_open, is_untried, route_, neighbourhood)) return true;
    const auto exhaust = [&](std::span<const u32> states) {
        for (const u32 state : states) is_exhausted_[state] = true;
    };
    route_ = paths_.components({&from, 1}, is_open, exhaust, is_untried);
    if (route_.size() <= neighbourhood) return !route_.empty();
    Route shorter;
    if (paths_.nearest(from, is_open, is_untried, shorter, route_.size() * neighbourhood))
        route_ = shorter;
    return true;
}

Choice Explorer::begin_edge(const Frontier& frontier, u32 index) {
    const Edge& edge = graph_.edge(index);
    is_trying_ = is_untried(edge);
    merged_ = 0;
    observer_.record(is_trying_ ? &label_ : nullptr);
    if (!is_trying_) return checked(frontier, edge.choice());
    label_.reset();
    places_.assign(1, mix(frontier.actors[edge.actor].place, edge.actor));
    have_run_ = only(edge.actor);
    leader_ = edge.actor;
    if (frontier.is_enabled(edge.actor) && frontier.actors[edge.actor].yields)
        places_.push_back(mix(observer_.hash_actor(edge.actor), edge.actor));
    return checked(frontier, edge.choice());
}
