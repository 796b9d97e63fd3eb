// The states that a search has seen, each known by a hash of 63 bits, and the edges between them.
// Every edge is listed as soon as its state is, so the graph knows what it has not yet tried.
#pragma once

#include <span>

#include "check/search/label.h"
#include "check/search/strategy.h"

// In place of an edge's target.
constexpr u32 untried = none;
constexpr u32 ended = none - 1;    // the program ends or fails on the way
constexpr u32 dormant = none - 2;  // time passes, which it may only once nothing else can happen
constexpr u32 too_deep = none - 3;

constexpr bool is_state(u32 target) {
    return target < too_deep;
}

struct Edge {
    u32 source, target;
    u32 label;
    u8 actor, variant;
    u8 goes_on;  // at the target, choosing any other actor is a preemption; see `anyone`

    static constexpr u8 anyone = 0xff;
    Choice choice() const { return {actor, variant}; }
};

/// What the program's side says about a state.
struct StateFacts {
    u32 outline;      // a hash of where each thread is, to notice a run that goes astray
    bool has_exited;  // main has; the others run on as if its last instruction were delayed
    Actors waiting;   // for something other than time or a thread's end
};

struct State {
    u32 first_edge;
    u16 edge_count;
    StateFacts facts;
};

/// The edges from the first state to some other, by their indices.
using Route = std::vector<u32>;

class Graph {
public:
    void clear();

    /// `none` for a hash that is new.
    u32 find(u64 hash) { return index_.value_of(hash); }
    /// Its edges must be added next.
    u32 add_state(u64 hash, const StateFacts& facts);
    void add_edge(Choice choice, u32 target);
    /// Equal labels are kept once. This sorts the accesses, and drops the repeated ones.
    u32 add_label(Label& label);

    u32 state_count() const { return states_.size(); }
    u32 edge_count() const { return edges_.size(); }
    u32 label_count() const { return labels_.size(); }
    size_t bytes() const;

    const State& state(u32 index) const { return states_[index]; }
    Edge& edge(u32 index) { return edges_[index]; }
    const Edge& edge(u32 index) const { return edges_[index]; }
    const Label& label(u32 index) const { return labels_[index]; }
    std::span<const Edge> edges_of(u32 state) const {
        return {edges_.data() + states_[state].first_edge, states_[state].edge_count};
    }
    u32 index_of(const Edge& edge) const { return &edge - edges_.data(); }

private:
    Index index_, label_index_;
    std::vector<State> states_;
    std::vector<Edge> edges_;
    std::vector<Label> labels_;
    size_t label_bytes_ = 0;
};
