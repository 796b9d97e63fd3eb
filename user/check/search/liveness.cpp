#include "check/search/liveness.h"

#include <numeric>

namespace {

using States = std::vector<u32>;
constexpr Actors main_thread = only(0);

/// The edges inside a component, summed up.
struct Summary {
    Doings doings;
    Actors enabled = 0;
    std::vector<Event> tries;  // each once

    bool has(Event event, Event::Kind kind) const {
        event.kind = kind;
        return std::ranges::count(tries, event) > 0;
    }
    Actors who(Event::Kind kind) const {
        Actors actors = 0;
        for (const Event& event : tries) actors |= event.kind == kind ? only(event.actor) : 0;
        return actors;
    }
    Actors win_and_lose() const {
        Actors actors = 0;
        for (const Event& event : tries)
            if (event.kind == Event::try_fails && has(event, Event::try_succeeds))
                actors |= only(event.actor);
        return actors;
    }
    /// Those with a try that fails and never succeeds, at one of these sites if they are given.
    Actors keep_failing(Index* sites = nullptr) const {
        Actors actors = 0;
        for (const Event& event : tries)
            if (event.kind == Event::try_fails && !has(event, Event::try_succeeds) &&
                (!sites || sites->value_of(event.site) != none))
                actors |= only(event.actor);
        return actors;
    }
};

/// The threads that get somewhere.
Actors workers(const Summary& trap, const Intent& intent) {
    const Doings& does = trap.doings;
    const Actors toil = does.work | does.change | (does.busy & ~trap.keep_failing());
    const Actors show = does.print & ~trap.keep_failing();
    // A loop that reads nothing can't be waiting for anything.
    const Actors surely = (does.turn & (toil | show)) | ((does.call | does.print) & ~does.read);
    if (intent.can_end) return surely;
    // These have a way out, which no schedule takes. Perhaps it is meant for Ctrl-C.
    return surely | (intent.handles_signals ? toil | show : toil & does.print);
}

Hang::Kind judge_trap(const Summary& trap, Actors waiting, const Intent& intent) {
    const Doings& does = trap.doings;
    const Actors work = workers(trap, intent), stuck = waiting & ~does.run;
    // Main may have nothing better to do than to sleep or block for good.
    const Actors rests = main_thread & does.pause & ~does.call &
                         (intent.handles_signals && !intent.can_end ? ~Actors{0} : does.turn);
    const Actors wait = does.read & ~work & ~rests;
    if (work ? intent.can_end && (wait & ~does.turn) : wait != 0) return Hang::spins;
    if (work && !intent.can_end ? stuck & ~main_thread : stuck) return Hang::deadlock;
    return work || does.pause || does.call ? Hang::not_found : Hang::spins;  // while (1);
}

class Judge {
public:
    Judge(const Graph& graph, const Intent& intent, size_t most_hangs, Deadliner& time)
        : graph_{graph},
          intent_{intent},
          most_hangs_{most_hangs},
          time_{time},
          part_of_(graph.state_count()) {}

    Liveness run() {
        for (u32 label = 0; label < graph_.label_count(); ++label)
            for (const Event& event : graph_.label(label).events)
                if (event.kind == Event::try_succeeds) winnable_[event.site] = 0;
        States all(graph_.state_count());
        std::iota(all.begin(), all.end(), 0);
        std::erase_if(all, [&](u32 state) { return graph_.state(state).facts.has_exited; });
        const std::vector<States> parts = cyclic_parts(all, {});
        for (const States& part : parts)
            if (!has_found()) look_for_trap(part);
        for (const States& part : parts)
            if (!has_found()) look_for_fair_cycle(part, {});
        return result_;
    }

private:
    /// What a cycle must do without.
    struct Ban {
        Actors actors = 0;
        std::vector<Event> successes;
        bool progress = false;
    };

    bool has_found() const { return result_.hangs.size() >= most_hangs_; }

    void select(const States& states) {
        ++part_;
        for (const u32 state : states) part_of_[state] = part_;
    }

    bool is_inside(const Edge& edge, const Ban& ban) const {
        if (!is_state(edge.target) || part_of_[edge.target] != part_) return false;
        const Label& label = graph_.label(edge.label);
        if ((label.doings.run & ban.actors) || (ban.progress && label.doings.work)) return false;
        return ban.successes.empty() ||
               std::ranges::find_first_of(label.events, ban.successes) == label.events.end();
    }

    /// The components that have a cycle.
    std::vector<States> cyclic_parts(const States& states, const Ban& ban) {
        select(states);
        std::vector<States> parts;
        const auto allowed = [&](const Edge& edge) { return is_inside(edge, ban); };
        paths_.components(states, allowed, [&](std::span<const u32> part) {
            const auto stays = [&](const Edge& edge) {
                return edge.target == part[0] && allowed(edge);
            };
            if (part.size() > 1 || std::ranges::any_of(graph_.edges_of(part[0]), stays))
                parts.emplace_back(part.begin(), part.end());
        });
        return parts;
    }

    Summary sum_up(const States& part, const Ban& ban) {
        select(part);
        Summary summary;
        seen_labels_.clear();
        for (const u32 state : part) {
            for (const Edge& edge : graph_.edges_of(state)) {
                summary.enabled |= only(edge.actor);
                if (!is_inside(edge, ban) || std::exchange(seen_labels_[edge.label], 0) != none)
                    continue;
                summary.doings.add(graph_.label(edge.label).doings);
                for (const Event& event : graph_.label(edge.label).events)
                    if (event.kind >= Event::try_fails && !summary.has(event, event.kind))
                        summary.tries.push_back(event);
            }
        }
        return summary;
    }

    void look_for_trap(const States& part) {
        select(part);
        std::vector<u32> sleepers;
        for (const u32 state : part) {
            for (const Edge& edge : graph_.edges_of(state)) {
                if (edge.target == dormant)
                    sleepers.push_back(graph_.index_of(edge));
                else if (!is_inside(edge, {}))
                    return;
            }
        }
        result_.to_wake.insert(result_.to_wake.end(), sleepers.begin(), sleepers.end());
        if (!sleepers.empty()) return;
        const Summary trap = sum_up(part, {});
        const Hang::Kind kind = judge_trap(trap, graph_.state(part[0]).facts.waiting, intent_);
        result_.is_endless |= kind == Hang::not_found;
        if (kind != Hang::not_found) found(kind, part, {}, trap);
    }

    /// Takes away what a livelock can't have, until the rest is one or has no cycle.
    void look_for_fair_cycle(const States& part, Ban ban) {
        const Summary summary = sum_up(part, ban);
        const Doings& does = summary.doings;
        const Actors fail = summary.who(Event::try_fails),
                     keep_failing = summary.keep_failing(&winnable_);
        const Actors get_on = does.call | summary.who(Event::try_succeeds);
        const Actors give_way = does.change & does.read & ~get_on & ~does.turn;
        if (!time_.has_time() || (!fail && __builtin_popcountll(does.change & does.read) < 2))
            return;

        const auto narrow = [&](const States& states, const Ban& wider) {
            for (const States& smaller : cyclic_parts(states, wider))
                if (!has_found()) look_for_fair_cycle(smaller, wider);
        };
        if (const Actors passed_over = summary.enabled & ~does.run) {
            States fair = part;
            std::erase_if(fair, [&](u32 state) {
                return std::ranges::any_of(graph_.edges_of(state), [&](const Edge& edge) {
                    return only(edge.actor) & passed_over;
                });
            });
            return narrow(fair, ban);
        }
        if (does.work) {
            ban.progress = true;
            return narrow(part, ban);
        }
        const Actors winners = (get_on | does.change) & ~keep_failing & ~give_way;
        if (const Actors sure_winners = winners & ~summary.win_and_lose()) {
            ban.actors |= sure_winners;
            return narrow(part, ban);
        }
        // One that both wins and loses may have a cycle in which it only loses, at one of its
        // tries.
        for (Event event : summary.tries) {
            if (!winners || event.kind != Event::try_fails ||
                !summary.has(event, Event::try_succeeds) || event.actor != __builtin_ctzll(winners))
                continue;
            event.kind = Event::try_succeeds;
            Ban wider = ban;
            wider.successes.push_back(event);
            narrow(part, wider);
        }
        const bool is_livelock =
            keep_failing || (intent_.can_end && __builtin_popcountll(give_way) > 1);
        if (!winners && is_livelock) found(Hang::circles, part, ban, summary);
    }

    /// The cycle has an edge of each actor that runs, where it fails if it does.
    void found(Hang::Kind kind, const States& part, const Ban& ban, const Summary& summary) {
        Hang& hang = result_.hangs.emplace_back(Hang{kind});
        hang.stuck = graph_.state(part[0]).facts.waiting & ~summary.doings.run;
        select(part);
        Route &stem = hang.stem, &cycle = hang.cycle;
        const auto any = [](const Edge&) { return true; };
        const auto allowed = [&](const Edge& edge) { return is_inside(edge, ban); };
        const auto enters = [&](const Edge& edge) {
            return is_state(edge.target) && part_of_[edge.target] == part_;
        };
        const bool starts_inside = part_of_[0] == part_;
        if (!starts_inside) paths_.nearest(0, any, enters, stem);
        const u32 start = starts_inside ? 0 : graph_.edge(stem.back()).target;

        const auto end = [&] { return cycle.empty() ? start : graph_.edge(cycle.back()).target; };
        const Actors fail = summary.who(Event::try_fails);
        for (u32 actor = 0; actor < max_graph_actors; ++actor) {
            const auto shows_it = [&](const Edge& edge) {
                if (!allowed(edge)) return false;
                const Label& label = graph_.label(edge.label);
                if (!(fail & only(actor))) return (label.doings.run & only(actor)) != 0;
                return std::ranges::any_of(label.events, [&](const Event& event) {
                    return event.kind == Event::try_fails && event.actor == actor;
                });
            };
            const auto is_shown = [&](u32 edge) { return shows_it(graph_.edge(edge)); };
            if ((summary.doings.run & only(actor)) && std::ranges::none_of(cycle, is_shown))
                paths_.nearest(end(), allowed, shows_it, cycle);
        }
        const auto closes = [&](const Edge& edge) { return edge.target == start && allowed(edge); };
        if (end() != start) paths_.nearest(end(), allowed, closes, cycle);
    }

    const Graph& graph_;
    const Intent intent_;
    const size_t most_hangs_;
    Deadliner& time_;
    Paths paths_{graph_};
    std::vector<u32> part_of_;  // for each state: the last `select` that had it
    u32 part_ = 0;
    Index winnable_;  // a try that succeeds nowhere is only a look at a flag that is never set
    Index seen_labels_;
    Liveness result_;
};

}  // namespace

Liveness judge_liveness(const Graph& graph, const Intent& intent, size_t most_hangs,
                        Deadliner& time) {
    return Judge{graph, intent, most_hangs, time}.run();
}
