#include "check/model/spinners.h"

#include <string.h>

#include "check/model/story.h"

namespace {

/// A deeper stack is hashed only where the thread has been before.
constexpr u64 shallow_stack = 1536;

bool still_holds(const Deed& read, const Actor& reader) {
    const u64 address = address_for(reader.identity.process, key_in(read.what));
    u64 value = 0;
    if (address) memcpy(&value, reinterpret_cast<const void*>(address), read.size);
    return address && value == read.value;
}

}  // namespace

u64 hash_whole_stack(const Actor& actor) {
    u64 hash = actor.rsp;
#pragma GCC unroll 4
    for (u64 at = actor.rsp; at < actor.identity.stack_top; at += sizeof(u64))
        hash = mix(hash, *reinterpret_cast<const u64*>(at));
    return hash | 1;
}

bool Spinners::has_turned(Actor& actor) {
    const Point& point = actor.next;
    // These calls never come round unchanged.
    const bool is_one_way = point.kind == PointKind::create || point.kind == PointKind::exit ||
                            point.kind == PointKind::clock;
    const u64 depth = actor.identity.stack_top - actor.rsp;
    // Not hashing at the first visit costs a turn, which only version 1 would notice.
    const bool is_worth_it = (world_.is_version_1() && depth <= shallow_stack) ||
                             (depth < 1 << 23 && actor.loop.has_been_at(point.request.site));
    actor.stack_hash = !is_one_way && is_worth_it && actor.visit() ? hash_whole_stack(actor) : 0;
    return actor.loop.arrives(point.request.site, actor.stack_hash, world_.step_index + 1);
}

bool Spinners::has_news_for(const Actor& spinner) {
    const Turn& turn = spinner.loop.turn();
    if (spinner.has_signal || !spinner.visit()) return true;
    for (const Deed& deed : turn.watched)
        if (deed.kind == Deed::read ? !still_holds(deed, spinner)
                                    : objects_.was_released_since(deed.what, deed.step))
            return true;
    return spinner.cancelled_at > turn.first_step ||
           hash_whole_stack(spinner) != spinner.stack_hash;
}

void Spinners::mark(Actor& actor) {
    count_ += !std::exchange(actor.is_spinning, true);
}

void Spinners::unmark(Actor& actor) {
    count_ -= std::exchange(actor.is_spinning, false);
}

void Spinners::review() {
    if (count_ == 0 || !world_.has_changed) return;
    for (Actor& actor : world_.actors)
        if (actor.is_spinning && has_news_for(actor)) unmark(actor);
}

void Spinners::tell(const Actor& spinner) {
    if (!world_.story) return;
    const Point& point = spinner.next;
    u64 key = key_in(spinner.loop.last_watched());
    const std::vector<Deed>& watched = spinner.loop.turn().watched;
    if (world_.is_version_1()) key = watched.empty() ? 0 : key_in(watched.back().what);
    if (point.kind == PointKind::access && (!key || world_.is_version_1())) key = point.request.a;
    world_.story->add(spinner, "spins", point.request.site, key);
    enter_kernel(
        {Call::spin, point.request.site, key, number_of(Kind::none), spinner.identity.thread});
}
