#include "check/state_search.h"

#include <string.h>

#include "check/search/path_races.h"

namespace {

constexpr u32 deepest = 200'000;
/// What it costs to hash a state, in steps, and how many edges can be looked at in a step's time.
constexpr u64 hashing_work = 3, edges_in_step = 16;
/// The graph is judged when this many edges have been tried, and then at each fourfold.
constexpr u64 first_review = 64, last_review_of_races = 4096;
/// Beyond this a graph may never be whole, so some runs go to raising the bound on preemptions.
constexpr u64 edges_of_large_graph = 20'000;
constexpr u64 edges_of_probe = 2000, work_of_probe = 40'000;
constexpr size_t max_hangs = 1000;

}  // namespace

StateSearch::StateSearch(const Settings& settings, Execution& execution, Findings& findings)
    : settings_{settings},
      findings_{findings},
      world_{execution.world()},
      view_{execution, settings.code,
            settings.plan != Plan::unreduced && settings.plan != Plan::enumerate} {}

bool StateSearch::is_current() const {
    return generation_ == findings_.generation() && lessons_ == world_.lessons.count();
}

StateSearch::End StateSearch::end() {
    return is_current() ? end_ : End::not_yet;
}

void StateSearch::start_over(const Schedule& prefix) {
    explorer_.start_over(prefix);
    generation_ = findings_.generation();
    lessons_ = world_.lessons.count();
    end_ = End::not_yet;
    is_endless_ = was_cut_ = false;
    doubtful_site_ = none;
    next_review_ = first_review;
    for (auto& bound : bounds_) bound.reset();
}

const RunResult& StateSearch::run(Budget& budget, bool finds_races) {
    const u64 edges_before = explorer_.edges_tried();
    const RunResult& result = findings_.run(explorer_, setup(),
                                            {.depth = deepest,
                                             .deadline = budget.deadline,
                                             .spinning = Spinning::unwatched,
                                             .finds_races = finds_races});
    const bool has_ended = result.ending == Ending::finished || result.ending == Ending::failed;
    was_cut_ |= result.ending == Ending::cut;
    explorer_.end_run(has_ended ? ended : result.ending == Ending::cut ? too_deep : untried);
    explorer_.avoid_preemptions(false);
    findings_.add_work(hashing_work * (explorer_.edges_tried() - edges_before));
    return result;
}

bool StateSearch::is_closing() {
    return explorer_.graph().edge_count() * 2 < explorer_.edges_tried() * 3;
}

/// Aims the next run at an untried edge that holds one of the bounds down. Taking the nearest first
/// also saves runs, since each then has the most chances to try others on its way.
bool StateSearch::steer() {
    constexpr u64 turns_in_round = 16;
    const u64 turn = ++turns_ % turns_in_round;
    const bool may_never_end = explorer_.edges_tried() >= edges_of_large_graph && !is_closing();
    if (turn == 0) return false;  // going depth first closes the traps
    const Measure measure = may_never_end && turn % 8 == 4 ? Measure::preemptions : Measure::steps;
    std::optional<Bound>& bound = bounds_[number_of(measure)];
    Graph& graph = explorer_.graph();
    if (graph.state_count() == 0 || explorer_.has_gone_astray() || explorer_.is_crowded())
        return false;
    if ((!bound || bound->openings().empty()) && findings_.work() >= next_bound_at_) {
        bound.emplace(graph, measure);
        const u64 cost = graph.edge_count() / edges_in_step / 4;
        findings_.add_work(cost);
        next_bound_at_ = findings_.work() + 8 * cost;
    }
    while (bound && !bound->openings().empty()) {
        const u32 edge = bound->openings().back();
        bound->openings().pop_back();
        if (graph.edge(edge).target != untried) continue;
        explorer_.next_run(bound->route_to(edge), true);
        explorer_.avoid_preemptions(measure == Measure::preemptions);
        return true;
    }
    return false;
}

void StateSearch::take_turn(Budget& budget) {
    if (!is_current()) start_over({});
    if (explorer_.graph().bytes() > settings_.graph_bytes) {
        end_ = End::memory;
    } else if (explorer_.edges_tried() >= next_review_) {
        next_review_ *= 4;
        look_for_hangs(budget);
        if (next_review_ <= last_review_of_races * 4) look_for_races(budget);
    } else if (steer() || explorer_.next_run()) {
        ++findings_.schedules;
        run(budget, explorer_.edges_tried() == 0);  // most races show at once
    } else if (explorer_.is_crowded() || explorer_.has_gone_astray()) {
        end_ = explorer_.is_crowded() ? End::threads : End::astray;
    } else if (look_for_hangs(budget) && look_for_races(budget)) {
        end_ = was_cut_ ? End::depth : has_doubt_ ? End::unconfirmed : End::proof;
    }
}

void StateSearch::probe(const Schedule& prefix, const Setup& setup, Budget& budget) {
    const u64 until = findings_.work() + work_of_probe;
    probed_ = setup;
    start_over(prefix);
    while (budget.has_time() && !findings_.failure.exists() &&
           generation_ == findings_.generation()) {
        if (!is_current()) start_over(prefix);
        const bool has_room = explorer_.edges_tried() < edges_of_probe && findings_.work() < until;
        if (has_room && explorer_.next_run())
            run(budget);
        else if (explorer_.has_gone_astray() || look_for_hangs(budget) || !has_room)
            break;
    }
}

/// Returns false if that has left more to do.
bool StateSearch::look_for_hangs(Budget& budget) {
    const Liveness liveness = judge_liveness(
        explorer_.graph(),
        {findings_.setup().can_end, mailbox().kernel.handles_signals != 0, world_.have_turned},
        settings_.rules.lists_outcomes ? max_hangs : 1, budget);
    findings_.add_work(explorer_.graph().edge_count() / edges_in_step);
    is_endless_ = liveness.is_endless;
    for (const Hang& hang : liveness.hangs)
        if (is_current()) show(hang, budget);
    doubtful_site_ = none;
    if (liveness.doubt.kind && liveness.hangs.empty()) {
        explorer_.next_run(liveness.doubt.stem, false);
        run(budget);
        const u32 actor = __builtin_ctzll(liveness.doubt.stuck);
        doubtful_site_ = actor < world_.actors.size() ? world_.actors[actor].next.request.site : 0;
    }
    for (const u32 edge : liveness.to_wake) explorer_.wake(edge);
    return liveness.to_wake.empty() && budget.has_time();
}

/// Runs into the hang, and then again as a failure.
void StateSearch::show(const Hang& hang, Budget& budget) {
    Route route = hang.stem;
    if (hang.kind != Hang::deadlock)
        route.insert(route.end(), hang.cycle.begin(), hang.cycle.end());
    explorer_.next_run(route, false);
    Failure way = run(budget).trace;
    if (!is_current()) return;
    // Those that were held back must join their queues, for the detector to see them.
    for (const Actor& actor : world_.actors) {
        if (hang.kind != Hang::deadlock || !(hang.stuck & only(actor.index)) ||
            actor.state != ActorState::ready)
            continue;
        extend(way.schedule, {actor.index, 0});
        ++way.steps;
    }
    Setup setup = this->setup();
    setup.hang = hang.kind;
    setup.hang_from = hang.kind == Hang::deadlock ? way.steps : explorer_.steps_of(hang.stem);
    setup.hang_until = way.steps;
    Follower follower{way.schedule};
    has_doubt_ |=
        findings_.run(follower, setup, {.depth = way.steps + 1000}).ending != Ending::failed;
}

/// Likewise.
bool StateSearch::look_for_races(Budget& budget) {
    if (!is_current() || world_.unseen_call.name) return is_current();  // which may order anything
    const PathRace race = find_path_race(explorer_.graph(), budget);
    if (race.route.empty()) {
        has_doubt_ |= !race.is_finished && budget.has_time();
        return race.is_finished || budget.has_time();
    }
    explorer_.next_run(race.route, false);
    run(budget, true);
    // The labels may have left out what a post orders. See Lessons::are_posts_loose.
    if (!is_current()) return false;
    if (world_.lessons.has_loose_posts && !world_.lessons.orders_posts) {
        world_.lessons.learn(world_.lessons.orders_posts);
        return false;
    }
    has_doubt_ |= !settings_.rules.allows_races && !findings_.has_race();
    findings_.add_racy_sites(race.sites);
    return false;
}

bool StateSearch::judge_part(Budget& budget) {
    if (!is_current() || explorer_.has_gone_astray() || state_count() == 0) return false;
    look_for_hangs(budget);
    return budget.has_time() && look_for_races(budget) && !has_doubt_;
}

u32 StateSearch::covered(Measure measure) {
    const u32 first_missed = Bound{explorer_.graph(), measure}.first_missed();
    return first_missed == none ? none : first_missed - 1;
}
