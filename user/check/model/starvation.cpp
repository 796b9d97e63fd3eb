#include "check/model/starvation.h"

#include "check/model/calls.h"

using checker::SectionMove;

void Starvation::starts_waiting(Actor& actor, u64 object) {
    if (!world_.rules.starvation || actor.is_waiting || actor.is_leaving) return;
    world_.touch(global_object(Global::sections), false);
    world_.progress(actor);
    actor.is_waiting = true;
    actor.places.clear();
    actor.waiting_since = entries_.size();
    actor.waited_for = object;
}

void Starvation::releases(Actor& actor, u64 object) {
    if (!actor.is_waiting || actor.waited_for != object || actor.locks_held > 0) return;
    world_.touch(global_object(Global::sections), false);
    actor.is_waiting = entries_.size() - actor.waiting_since >= world_.thread_count;
}

void Starvation::parks(Actor& actor) {
    const Point& point = actor.next;
    if (!world_.rules.starvation || actor.is_waiting || actor.is_leaving) return;
    const bool is_look = point.kind == PointKind::access ||
                         (point.kind == PointKind::call && !is_pause(point.request.call));
    // A loop that draws is not the same twice, unless it only draws how long to back off.
    const bool draws = point.kind == PointKind::library && point.request.a == draws_number;
    const bool sleeps = point.kind == PointKind::call && point.request.call == Call::sleep;
    const bool had_drawn = std::exchange(actor.has_just_drawn, draws && !actor.has_failed_try);
    if ((had_drawn && !sleeps && !draws) || (point.kind == PointKind::library && !draws) ||
        point.kind == PointKind::create)
        actor.places.clear();
    const u64 floor = Stacks::floor_of(actor);
    if (!is_look || !floor) return;
    const u64 place = mix(mix(stacks_.hash(actor, floor), point.request.a), point.request.site);
    if (std::ranges::count(actor.places, place)) return starts_waiting(actor, 0);
    constexpr size_t longest_loop = 64;
    if (actor.places.size() == longest_loop) actor.places.clear();
    actor.places.push_back(place);
}

u32 Starvation::moves(Actor& actor, u64 section, SectionMove move) {
    const bool leaves = move == SectionMove::leave;
    bool is_shared = move == SectionMove::enter_shared;
    for (auto entry = entries_.rbegin(); leaves && entry != entries_.rend(); ++entry) {
        if (entry->actor != actor.index || entry->section != section) continue;
        is_shared = entry->is_shared;
        break;
    }
    world_.touch(section, !is_shared);
    world_.progress(actor);
    world_.does(actor, &Doings::work);
    actor.places.clear();
    // What it waits for between leaving and its first release is part of its way out.
    actor.is_leaving = leaves;
    if (leaves) actor.is_waiting = false;
    if (leaves) return 0;

    if (world_.rules.starvation) world_.touch(global_object(Global::sections));
    u32 overtakes = 0;
    for (size_t i = actor.waiting_since; actor.is_waiting && i < entries_.size(); ++i)
        overtakes += entries_[i].section == section && entries_[i].actor != actor.index &&
                     !(is_shared && entries_[i].is_shared);
    entries_.push_back({section, actor.index, is_shared});
    return overtakes;
}

u64 Starvation::hash_for(const Actor& actor) const {
    if (!world_.rules.starvation) return 0;
    u64 hash = mix(actor.is_waiting + 1,
                   actor.is_leaving * 4 + actor.has_failed_try * 2 + actor.has_just_drawn);
    if (actor.is_waiting) hash = mix(hash, actor.waited_for);
    for (const u64 place : actor.places) hash += place;
    // Past the number of threads, one more entry of a kind changes no verdict.
    std::vector<u64> kinds;
    for (size_t i = actor.waiting_since; actor.is_waiting && i < entries_.size(); ++i) {
        const u64 kind = mix(entries_[i].section, entries_[i].is_shared);
        if (entries_[i].actor == actor.index ||
            std::ranges::count(kinds, kind) >= world_.thread_count)
            continue;
        kinds.push_back(kind);
        hash += kind;
    }
    return hash;
}
