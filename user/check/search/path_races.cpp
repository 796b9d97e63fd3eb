#include "check/search/path_races.h"

#include <array>

namespace {

/// A knower beyond these never learns anything. That can only add races, and each is tried by a
/// run.
class Knowers {
public:
    bool has(u64 knower) const { return knower < most && words_[knower / 64] >> knower % 64 & 1; }
    void add(u64 knower) {
        if (knower < most) words_[knower / 64] |= u64{1} << knower % 64;
    }
    void remove(u64 knower) {
        if (knower < most) words_[knower / 64] &= ~(u64{1} << knower % 64);
    }
    Actors actors() const { return words_[0]; }
    bool is_within(const Knowers& other) const {
        for (size_t i = 0; i < words_.size(); ++i)
            if (words_[i] & ~other.words_[i]) return false;
        return true;
    }
    u64 hash() const {
        u64 hash = 1;
        for (const u64 word : words_) hash = mix(hash, word);
        return hash;
    }

private:
    static constexpr u64 most = 512;
    std::array<u64, most / 64> words_{};
};

bool overlap(const Event& a, const Event& b) {
    return a.a < b.b && b.a < a.b;
}

bool conflict(const Event& a, const Event& b) {
    return b.kind == Event::access && a.actor != b.actor && overlap(a, b) &&
           (a.writes || b.writes) && !(a.is_atomic && b.is_atomic) &&
           !(a.is_known_to_race && b.is_known_to_race);
}

bool renews(const Event& event, const Event& access) {
    return event.kind == Event::renew && event.a <= access.a && access.b <= event.b;
}

/// One access or renewal, with all the places in the labels where it is made.
struct Use {
    Event event;
    u64 places = 0;  // a hash of them
    std::vector<u32> labels;
};

/// In the order of their addresses.
std::vector<Use> uses_in(const Graph& graph) {
    std::vector<Use> uses;
    Index index;
    for (u32 label = 0; label < graph.label_count(); ++label) {
        u32 stretch = 0, actor = none;
        for (const Event& event : graph.label(label).events) {
            stretch += event.kind != Event::access || event.actor != actor;
            actor = event.kind == Event::access ? event.actor : none;
            if (event.kind != Event::access && event.kind != Event::renew) continue;
            u64 key = mix(mix(event.a, event.b), u64{event.site} << 16 | event.actor << 8);
            while (index[key] != none && uses[index[key]].event != event) ++key;
            if (index[key] == none) {
                index[key] = uses.size();
                uses.push_back({event});
            }
            Use& use = uses[index[key]];
            use.places += mix(mix(label, 1), stretch);
            if (use.labels.empty() || use.labels.back() != label) use.labels.push_back(label);
        }
    }
    std::ranges::sort(uses, {}, [](const Use& use) { return use.event.a; });
    return uses;
}

/// Follows one access.
class Follow {
public:
    Follow(const Graph& graph, const Use& use, Actors rivals)
        : graph_{graph}, use_{use}, rivals_{rivals}, first_(graph.state_count(), none) {}

    PathRace run(Deadliner& time) {
        std::vector<bool> makes_it(graph_.label_count());
        for (const u32 label : use_.labels) makes_it[label] = true;
        for (u32 index = 0; index < graph_.edge_count(); ++index) {
            const Edge& edge = graph_.edge(index);
            if (edge.label != none && makes_it[edge.label] && races(none, edge)) return found_;
        }
        for (u32 node = 0; node < nodes_.size(); ++node) {
            if (node % 4096 == 4095 && (!time.has_time() || nodes_.size() > most_nodes()))
                return {.is_finished = false};
            for (const Edge& edge : graph_.edges_of(nodes_[node].state))
                if (edge.label != none && races(node, edge)) return found_;
        }
        return {};
    }

private:
    /// A state, reached with the access known to a set.
    struct Node {
        u32 state, set;
        u32 parent, edge;
        u32 next;  // of the same state
    };
    static constexpr u32 nothing_to_know = none - 1, raced = none - 2;

    size_t most_nodes() const { return 100'000 + 4 * size_t{graph_.state_count()}; }

    /// The set after the label's events, or one of the two constants.
    u32 after(u32 set, const Label& label) {
        bool is_pending = set != nothing_to_know;
        Knowers knowers = is_pending ? sets_[set] : Knowers{};
        for (const Event& event : label.events) {
            if (event == use_.event) {  // whoever knows of this one knows of the earlier ones too
                is_pending = true;
                (knowers = {}).add(event.actor);
            }
            if (!is_pending) continue;
            if (event.kind == Event::flow && knowers.has(event.a)) knowers.add(event.b);
            if (event.kind == Event::forget) knowers.remove(event.a);
            if (renews(event, use_.event)) is_pending = false;
            if (!conflict(use_.event, event) || knowers.has(event.actor)) continue;
            found_ = {{}, {use_.event.site, event.site}};
            return raced;
        }
        if (!is_pending || !(rivals_ & ~knowers.actors())) return nothing_to_know;
        u32& index = set_index_[knowers.hash()];
        if (index == none) sets_.push_back(knowers), index = sets_.size() - 1;
        return index;
    }

    bool races(u32 from, const Edge& edge) {
        const u32 before = from == none ? nothing_to_know : nodes_[from].set;
        u32& set = results_[u64{before} << 32 | edge.label];
        if (set == none) set = after(before, graph_.label(edge.label));
        if (set == raced) return trace_back(from, edge), true;
        if (set == nothing_to_know || !is_state(edge.target)) return false;
        // With fewer knowers, every race that this node would find is found too.
        for (u32 at = first_[edge.target]; at != none; at = nodes_[at].next)
            if (nodes_[at].set == set || sets_[nodes_[at].set].is_within(sets_[set])) return false;
        nodes_.push_back({edge.target, set, from, graph_.index_of(edge), first_[edge.target]});
        first_[edge.target] = nodes_.size() - 1;
        return false;
    }

    void trace_back(u32 from, const Edge& last) {
        Route tail{graph_.index_of(last)};
        for (u32 at = from; at != none; at = nodes_[at].parent) tail.push_back(nodes_[at].edge);
        Paths paths{graph_};
        append_route(paths, 0, graph_.edge(tail.back()).source, found_.route);
        found_.route.insert(found_.route.end(), tail.rbegin(), tail.rend());
    }

    const Graph& graph_;
    const Use& use_;
    const Actors rivals_;  // who make conflicting accesses somewhere
    std::vector<Knowers> sets_;
    Index set_index_, results_;
    std::vector<Node> nodes_;
    std::vector<u32> first_;
    PathRace found_;
};

}  // namespace

PathRace find_path_race(const Graph& graph, Deadliner& time) {
    const std::vector<Use> uses = uses_in(graph);
    // Accesses that are made in the same places, and have their conflicts in the same places, as
    // those of one critical section mostly do, are followed as one.
    std::vector<u64> kinds(uses.size());
    std::vector<Actors> rivals(uses.size());
    const auto relate = [&](size_t use, const Use& other) {
        if (conflict(uses[use].event, other.event)) rivals[use] |= only(other.event.actor);
        if (conflict(uses[use].event, other.event) || renews(other.event, uses[use].event))
            kinds[use] += mix(other.places, other.event.kind);
    };
    for (size_t a = 0; a < uses.size(); ++a) {
        for (size_t b = a + 1; b < uses.size() && uses[b].event.a < uses[a].event.b; ++b) {
            relate(a, uses[b]);
            relate(b, uses[a]);
        }
    }
    Index followed;
    for (size_t use = 0; use < uses.size(); ++use) {
        if (uses[use].event.kind != Event::access || !rivals[use]) continue;
        if (std::exchange(followed[mix(mix(kinds[use], 1), uses[use].places)], 0) != none) continue;
        if (!time.has_time()) return {.is_finished = false};
        PathRace race = Follow{graph, uses[use], rivals[use]}.run(time);
        if (!race.route.empty() || !race.is_finished) return race;
    }
    return {};
}
