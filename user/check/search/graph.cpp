#include "check/search/graph.h"

namespace {

/// Between two other events, the order of an actor's accesses makes no difference to any race.
void tidy(std::vector<Event>& events) {
    auto kept = events.begin();
    for (auto start = events.begin(); start != events.end();) {
        const auto ends_stretch = [&](const Event& event) {
            return event.kind != Event::access || event.actor != start->actor;
        };
        const auto end = start->kind == Event::access
                             ? std::find_if(start, events.end(), ends_stretch)
                             : start + 1;
        constexpr int worth_sorting = 16;
        const bool sorts = end - start >= worth_sorting;
        if (sorts) std::sort(start, end);
        const auto last = sorts ? std::unique(start, end) : end;
        kept = kept == start ? last : std::copy(start, last, kept);
        start = end;
    }
    events.erase(kept, events.end());
}

u64 hash_of(const Label& label) {
    const Doings& doings = label.doings;
    u64 hash = mix(mix(doings.run, doings.read + 3 * doings.change), doings.turn + 3 * doings.work);
    for (const u8 actor : label.merged) hash = mix(hash, actor + 1);
    for (const Event& event : label.events)
        hash = mix(mix(hash, event.a + (u64{event.site} << 32)),
                   event.b << 16 | event.actor << 8 | event.kind);
    return hash;
}

}  // namespace

void Graph::clear() {
    index_.clear();
    label_index_.clear();
    states_.clear();
    edges_.clear();
    labels_.clear();
    label_bytes_ = 0;
}

u32 Graph::add_state(u64 hash, const StateFacts& facts) {
    states_.push_back({edge_count(), 0, facts});
    return index_[hash] = states_.size() - 1;
}

void Graph::add_edge(Choice choice, u32 target) {
    ++states_.back().edge_count;
    edges_.push_back({state_count() - 1, target, none, static_cast<u8>(choice.actor),
                      static_cast<u8>(choice.variant), Edge::anyone});
}

u32 Graph::add_label(Label& label) {
    tidy(label.events);
    for (u64 hash = hash_of(label);; ++hash) {
        u32& index = label_index_[hash];
        if (index != none && labels_[index] != label) continue;
        if (index != none) return index;
        labels_.push_back(label);
        label_bytes_ += sizeof label + label.merged.size() + label.events.size() * sizeof(Event);
        return index = labels_.size() - 1;
    }
}

size_t Graph::bytes() const {
    constexpr size_t in_index = 32;
    return states_.size() * (sizeof(State) + in_index) + edges_.size() * sizeof(Edge) +
           labels_.size() * in_index + label_bytes_;
}
