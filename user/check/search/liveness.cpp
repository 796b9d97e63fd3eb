#include "check/search/liveness.h"

#include <numeric>

namespace {

using States = std::vector<u32>;

class Judge {
public:
    Judge(const Graph& graph, const Intent& intent, size_t most_hangs, Deadliner& time)
        : graph_{graph},
          intent_{intent},
          most_hangs_{most_hangs},
          time_{time},
          part_of_(graph.state_count()) {}

    Liveness run() {
        elsewhere_.endless = intent_.endless;
        for (u32 index = 0; index < graph_.label_count(); ++index) {
            const Label& label = graph_.label(index);
            elsewhere_.do_toil |= label.doings.work | label.doings.change;
            elsewhere_.do_alter |= label.doings.alter;
            elsewhere_.endless |= label.doings.turn;
            for (const Event& event : label.events)
                if (event.kind == Event::try_succeeds) winnable_[event.site] = 0;
        }
        States all(graph_.state_count());
        std::iota(all.begin(), all.end(), 0);
        std::erase_if(all, [&](u32 state) { return graph_.state(state).facts.has_exited; });
        const std::vector<States> parts = cyclic_parts(all, {});
        look_at_traps(parts);
        for (const States& part : parts)
            if (!has_found()) look_for_fair_cycle(part, {});
        // Threads may also give way to each other within one turn of their endless loops.
        const Ban turns{.turns = true};
        for (const States& part :
             elsewhere_.endless ? cyclic_parts(all, turns) : std::vector<States>{})
            if (!has_found()) look_for_fair_cycle(part, turns);
        return result_;
    }

private:
    /// What a cycle must do without.
    struct Ban {
        Actors actors = 0;
        std::vector<Event> successes;
        bool progress = false, turns = false;
    };

    bool has_found() const { return result_.hangs.size() >= most_hangs_; }

    void select(const States& states) {
        ++part_;
        for (const u32 state : states) part_of_[state] = part_;
    }

    bool is_inside(const Edge& edge, const Ban& ban) const {
        if (!is_state(edge.target) || part_of_[edge.target] != part_) return false;
        const Label& label = graph_.label(edge.label);
        const bool gets_on = label.doings.work || label.doings.retry;
        if ((label.doings.run & ban.actors) || (ban.progress && gets_on) ||
            (ban.turns && label.doings.turn))
            return false;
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

    bool is_trap(const States& part) {
        select(part);
        std::vector<u32> sleepers;
        for (const u32 state : part) {
            for (const Edge& edge : graph_.edges_of(state)) {
                if (edge.target == dormant)
                    sleepers.push_back(graph_.index_of(edge));
                else if (!is_inside(edge, {}))
                    return false;
            }
        }
        result_.to_wake.insert(result_.to_wake.end(), sleepers.begin(), sleepers.end());
        return sleepers.empty();
    }

    void look_at_traps(const std::vector<States>& parts) {
        std::vector<std::pair<const States*, Roles>> traps;
        for (const States& part : parts) {
            const Summary summary = sum_up(part, {});
            if (!is_trap(part)) {
                const Doings& does = summary.doings;
                elsewhere_.go_round |= does.turn & (does.work | does.change | does.busy);
                continue;
            }
            traps.emplace_back(&part, Roles{summary, graph_.state(part[0]).facts.waiting,
                                            elsewhere_.endless, intent_});
            elsewhere_.add(traps.back().second);
        }
        for (const auto& [part, roles] : traps) {
            Actors culprits = 0;
            const TrapVerdict verdict = judge_trap(roles, elsewhere_, intent_, culprits);
            const Hang::Kind kind = verdict == TrapVerdict::deadlock ? Hang::deadlock : Hang::spins;
            if (verdict == TrapVerdict::is_meant) {
                result_.is_endless = true;
            } else if (verdict != TrapVerdict::doubtful && !has_found()) {
                result_.hangs.push_back(way_round(kind, *part, {}, sum_up(*part, {})));
            } else if (verdict == TrapVerdict::doubtful && !result_.doubt.kind) {
                result_.doubt = way_round(kind, *part, {}, sum_up(*part, {}));
                result_.doubt.stuck = culprits;
            }
        }
    }

    /// Takes away what a livelock can't have, until the rest is one or has no cycle.
    void look_for_fair_cycle(const States& part, Ban ban) {
        const Summary summary = sum_up(part, ban);
        const Doings& does = summary.doings;
        const Actors fail = summary.who(Event::try_fails),
                     keep_failing = summary.keep_failing(&winnable_);
        // A thread that takes locks may be working, unless all do the same and none is waited for.
        const Actors churn =
            does.change & does.read & ~summary.who(Event::try_succeeds) & ~does.turn;
        const bool all_churn = !fail && !(does.read & ~churn & ~does.turn);
        const Actors give_way = all_churn ? churn : churn & ~does.call;
        const Actors get_on = does.call | summary.who(Event::try_succeeds);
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
        if (does.work || does.retry) {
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
        const Actors should_get_on = intent_.can_end ? ~Actors{0} : elsewhere_.endless;
        const bool is_livelock = keep_failing || __builtin_popcountll(give_way & should_get_on) > 1;
        if (!winners && is_livelock)
            result_.hangs.push_back(way_round(Hang::circles, part, ban, summary));
    }

    /// The cycle has an edge of each actor that runs, where it fails if it does.
    Hang way_round(Hang::Kind kind, const States& part, const Ban& ban, const Summary& summary) {
        Hang hang{kind};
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
        return hang;
    }

    const Graph& graph_;
    const Intent intent_;
    const size_t most_hangs_;
    Deadliner& time_;
    Paths paths_{graph_};
    std::vector<u32> part_of_;  // for each state: the last `select` that had it
    u32 part_ = 0;
    Index winnable_;  // a try that succeeds nowhere is only a look at a flag that is never set
    Elsewhere elsewhere_;
    Index seen_labels_;
    Liveness result_;
};

}  // namespace

Liveness judge_liveness(const Graph& graph, const Intent& intent, size_t most_hangs,
                        Deadliner& time) {
    return Judge{graph, intent, most_hangs, time}.run();
}
