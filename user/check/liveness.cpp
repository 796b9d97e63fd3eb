#include "check/liveness.h"

#include <string.h>

using checker::SectionMove;

namespace {

/// A deeper stack is hashed only where the thread has been before.
constexpr u64 shallow_stack = 1536;
constexpr size_t max_states = 1 << 16;

bool still_holds(const Deed& read) {
    u64 value = 0;
    memcpy(&value, reinterpret_cast<const void*>(key_in(read.what)), read.size);
    return value == read.value;
}

}  // namespace

u64 hash_stack(u64 rsp, u64 top) {
    u64 hash = rsp;
#pragma GCC unroll 4
    for (u64 at = rsp; at < top; at += sizeof(u64))
        hash = mix(hash, *reinterpret_cast<const u64*>(at));
    return hash | 1;
}

void Liveness::clear() {
    first_seen_.clear();
    entries_.clear();
    has_closed_cycle_ = false;
    quiet_steps_ = 0;
}

bool Liveness::spins(Actor& actor) {
    const Point& point = actor.next;
    // We can't see into another process, and these calls never come round unchanged.
    const bool is_one_way = point.kind == PointKind::create || point.kind == PointKind::exit ||
                            point.kind == PointKind::clock;
    const u64 depth = actor.identity.stack_top - point.rsp;
    const bool is_worth_it =
        depth <= shallow_stack || (depth < 1 << 23 && actor.loop.has_been_at(point.request.site));
    actor.stack_hash = actor.is_in_first_process() && !is_one_way && is_worth_it
                           ? hash_stack(point.rsp, actor.identity.stack_top)
                           : 0;
    return actor.loop.arrives(point.request.site, actor.stack_hash, world_.step_index + 1);
}

bool Liveness::has_news_for(const Actor& spinner) {
    const Turn& turn = spinner.loop.turn();
    for (const Deed& deed : turn.watched)
        if (deed.kind == Deed::read ? !still_holds(deed)
                                    : objects_.was_released_since(deed.what, deed.step))
            return true;
    return spinner.cancelled_at > turn.first_step ||
           hash_stack(spinner.next.rsp, spinner.identity.stack_top) != spinner.stack_hash;
}

Liveness::Standstill Liveness::judge_spinners() {
    bool some_wait = false, some_work = false, some_sleep = false, some_are_blocked = false;
    cycle_start_ = world_.step_index;
    for (const Actor& actor : world_.actors) {
        some_are_blocked |= actor.state == ActorState::blocked && actor.call.call != Call::join;
        if (actor.state != ActorState::spinning) continue;
        const Turn& turn = actor.loop.turn();
        for (const Actor& other : world_.actors) {
            if (&other == &actor || other.state != ActorState::spinning) continue;
            for (const Deed& deed : other.loop.turn().watched)
                if (std::count(turn.changed.begin(), turn.changed.end(), deed.what))
                    return Standstill::undecided;
        }
        // A loop that prints or works may be meant to go on for ever, unless we have seen it end.
        const bool may_be_meant = turn.prints || turn.works || !turn.changed.empty();
        const bool waits =
            !turn.watched.empty() && (!may_be_meant || turn.fails || world_.setup->can_end);
        some_wait |= waits;
        some_work |= !waits && may_be_meant;
        some_sleep |= turn.sleeps || actor.next.kind != PointKind::slice;
        cycle_start_ = std::min(cycle_start_, turn.first_step);
    }
    const bool is_bare_loop = !some_sleep && !some_are_blocked;  // while (1);
    return !some_work && (some_wait || is_bare_loop) ? Standstill::livelock : Standstill::endless;
}

u64 Liveness::state_hash() {
    u64 hash = 0;
    for (const Actor& actor : world_.actors) {
        if (actor.is_buffer) continue;
        hash += actor.loop.changes();
        if (actor.state == ActorState::gone) continue;
        // A thread whose stack was not hashed is the same as long as it has not moved.
        const u64 own = actor.stack_hash ? actor.stack_hash : actor.last_step;
        const u64 wait = actor.state == ActorState::blocked ? mix(3, actor.queued_behind)
                                                            : number_of(actor.next.kind);
        hash += mix(mix(own, actor.index), wait);
    }
    return hash;
}

/// Whether it has a try that failed in the cycle and never succeeded.
bool Liveness::keeps_failing(const Actor& actor, u32 since) const {
    const std::vector<Attempt>& all = world_.attempts;
    const auto first = std::partition_point(all.begin(), all.end(),
                                            [&](const Attempt& a) { return a.step < since; });
    return std::any_of(first, all.end(), [&](const Attempt& failure) {
        return failure.actor == actor.index && failure.failed &&
               std::none_of(first, all.end(), [&](const Attempt& other) {
                   return other.actor == actor.index && other.site == failure.site && !other.failed;
               });
    });
}

bool Liveness::closes_livelock() {
    if (world_.has_progressed || first_seen_.size() > max_states) {
        first_seen_.clear();
        world_.attempts.clear();
        quiet_steps_ = 0;
    }
    // Most programs never go this long without progress, and pay nothing.
    if (++quiet_steps_ < 4 * world_.actors.size()) return false;
    u32& first = first_seen_[state_hash()];
    const u32 since = first;
    if (since == none) first = world_.step_index + 1;
    if (since == none) return false;

    bool some_fail = false, all_fail = true;
    for (const Attempt& attempt : world_.attempts)
        some_fail |= attempt.failed && attempt.step >= since;
    for (const Actor& actor : world_.actors) {
        const bool has_run = actor.last_step > since;
        const bool could_run =
            actor.state == ActorState::ready ||
            (actor.state == ActorState::blocked && actor.timing != Timing::untimed) ||
            (actor.state == ActorState::spinning && has_news_for(actor));
        if (!actor.is_buffer && could_run && !has_run) return false;  // not fair
        if (has_run && actor.next.in_retry) return false;  // std::lock gets through in the end
        if (has_run && !actor.is_buffer) all_fail = all_fail && keeps_failing(actor, since);
    }
    first = world_.step_index + 1;  // so that the next cycle is judged by itself
    cycle_start_ = since;
    // If one thread keeps losing to another that gets on, that is starvation and no livelock.
    has_closed_cycle_ = some_fail ? all_fail : world_.setup->can_end;
    return has_closed_cycle_;
}

void Liveness::starts_waiting(Actor& actor) {
    if (!world_.rules.starvation || actor.is_waiting || actor.is_leaving) return;
    world_.touch(global_object(Global::sections), false);
    world_.progress(actor);
    actor.is_waiting = true;
    actor.waiting_since = entries_.size();
}

u32 Liveness::moves(Actor& actor, u64 section, SectionMove move) {
    const bool leaves = move == SectionMove::leave;
    bool is_shared = move == SectionMove::enter_shared;
    for (auto entry = entries_.rbegin(); leaves && entry != entries_.rend(); ++entry) {
        if (entry->actor != actor.index || entry->section != section) continue;
        is_shared = entry->is_shared;
        break;
    }
    world_.touch(section, !is_shared);
    world_.progress(actor);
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
