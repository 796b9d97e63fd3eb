// Two ways through a graph: breadth first, and by strongly connected components.
#pragma once

#include "check/search/graph.h"

/// It keeps its memory, so that a short search costs nothing for the size of the graph.
class Paths {
public:
    explicit Paths(const Graph& graph) : graph_{graph} {}

    /// Appends the shortest route from the state that ends with a `wanted` edge, and otherwise has
    /// only `allowed` ones. Returns false if there is none among the nearest `most` states.
    template <typename Allowed, typename Wanted>
    bool nearest(u32 from, Allowed allowed, Wanted wanted, Route& route, u32 most = none) {
        begin();
        queue_.assign(1, from);
        marks_[from] = {round_, none};
        for (u32 next = 0; next < queue_.size() && next < most; ++next) {
            const auto edges = graph_.edges_of(queue_[next]);
            const u32 offset = dice_.below(edges.size());  // so that no part is left until last
            for (u32 i = 0; i < edges.size(); ++i) {
                const Edge& edge = edges[(i + offset) % edges.size()];
                if (wanted(edge)) return append_route_to(edge, route), true;
                if (!is_state(edge.target) || is_marked(edge.target) || !allowed(edge)) continue;
                marks_[edge.target] = {round_, graph_.index_of(edge)};
                queue_.push_back(edge.target);
            }
        }
        return false;
    }

    /// Calls `visit(states)` for each component that `allowed` edges reach from the roots, after
    /// those that it leads to (Gabow's path-based algorithm). If it meets a `wanted` edge it stops,
    /// and returns the route to it.
    template <typename Allowed, typename Visit, typename Wanted>
    Route components(std::span<const u32> roots, Allowed allowed, Visit visit, Wanted wanted) {
        begin();
        queue_.clear();
        bounds_.clear();
        path_.clear();
        for (const u32 root : roots) {
            if (!is_marked(root)) enter(root);
            while (!path_.empty()) {
                Place& place = path_.back();
                if (place.left == 0) {
                    leave(visit);
                    continue;
                }
                --place.left;
                const Edge& edge = edge_at(place);
                if (wanted(edge)) return route_of_path();
                if (!is_state(edge.target) || !allowed(edge)) continue;
                if (!is_marked(edge.target))
                    enter(edge.target);
                else
                    while (bounds_.back() > marks_[edge.target].value) bounds_.pop_back();
            }
        }
        return {};
    }

    template <typename Allowed, typename Visit>
    void components(std::span<const u32> roots, Allowed allowed, Visit visit) {
        components(roots, allowed, visit, [](const Edge&) { return false; });
    }

private:
    /// `value` is the edge that led to the state, or its place in `queue_`.
    struct Mark {
        u32 round, value;
    };
    struct Place {
        u32 state, left, offset;
    };

    void begin() {
        marks_.resize(graph_.state_count());
        ++round_;
    }
    bool is_marked(u32 state) const { return marks_[state].round == round_; }

    void append_route_to(const Edge& last, Route& route) const {
        const size_t start = route.size();
        for (u32 at = graph_.index_of(last); at != none; at = marks_[graph_.edge(at).source].value)
            route.push_back(at);
        std::reverse(route.begin() + start, route.end());
    }

    const Edge& edge_at(const Place& place) const {
        const auto edges = graph_.edges_of(place.state);
        return edges[(place.left + place.offset) % edges.size()];
    }

    void enter(u32 state) {
        const u32 count = graph_.state(state).edge_count;
        marks_[state] = {round_, static_cast<u32>(queue_.size())};
        bounds_.push_back(queue_.size());
        queue_.push_back(state);
        path_.push_back({state, count, dice_.below(count)});
    }

    template <typename Visit>
    void leave(Visit& visit) {
        const u32 start = marks_[path_.back().state].value;
        path_.pop_back();
        if (bounds_.back() != start) return;
        bounds_.pop_back();
        const std::span<const u32> states{queue_.begin() + start, queue_.end()};
        for (const u32 state : states) marks_[state].value = none;
        visit(states);
        queue_.resize(start);
    }

    Route route_of_path() const {
        Route route;
        for (const Place& place : path_) route.push_back(graph_.index_of(edge_at(place)));
        return route;
    }

    const Graph& graph_;
    Dice dice_{1};
    u32 round_ = 0;
    std::vector<Mark> marks_;
    std::vector<u32> queue_, bounds_;
    std::vector<Place> path_;
};

/// Appends the shortest route between two states, of which the first must lead to the second.
inline void append_route(Paths& paths, u32 from, u32 to, Route& route) {
    if (from == to) return;
    paths.nearest(
        from, [](const Edge&) { return true; }, [&](const Edge& edge) { return edge.target == to; },
        route);
}
