#include "check/model/story.h"
#include "check/model/world.h"

namespace {

constexpr u64 microsecond = 1000;
constexpr u64 jump = 1'000'000'000 * microsecond;  // in microseconds it still fits an int
constexpr u64 end_of_time = u64{1} << 61;

}  // namespace

void Clock::clear(u64 start) {
    now_ = last_reading_ = start;
    has_jumped_ = was_read_ = false;
}

bool Clock::has_company(const Actor& actor) const {
    return std::any_of(world_.actors.begin(), world_.actors.end(),
                       [&](const Actor& other) { return &other != &actor && other.is_alive(); });
}

bool Clock::may_jump(const Actor& reader) const {
    return !has_jumped_ && !world_.rules.trusts_sleep && !world_.is_version_1() &&
           has_company(reader);
}

void Clock::read(Actor& reader, bool jumps) {
    // A loop that waits for the clock must see it move faster and faster.
    const u64 tick = microsecond << std::min<u32>(reader.clock_reads++ / 8, 20);
    world_.progress(reader);
    if (world_.is_version_1()) {  // where each thread has its own
        reader.knows.time += tick;
        return;
    }
    if (has_company(reader) || (world_.rules.trusts_sleep && world_.thread_count > 1))
        world_.lessons.learn(world_.lessons.watches_clock);
    if (world_.thread_count > 1 && was_read_)
        world_.lessons.learn(world_.lessons.times_its_threads);
    was_read_ = was_ever_read_ = true;
    world_.touch(global_object(Global::clock));
    has_jumped_ |= jumps;
    now_ += tick + world_.setup->tick * microsecond + (jumps ? jump : 0);
    reader.knows.time = last_reading_ = now_;
    if (world_.story && jumps) world_.story->add(reader, "held-up", reader.next.request.site);
}

u64 Clock::deadline_for(Actor& actor, u64 asked) {
    if (world_.lessons.watches_clock) world_.touch(global_object(Global::clock), false);
    if (asked < relative_time && world_.rules.trusts_sleep)
        world_.lessons.learn(world_.lessons.watches_clock);
    // The runtime adds a nanosecond to each duration, which would break the tie of 1 + 1 and 2.
    const u64 start = std::max(actor.knows.time, last_reading_) -
                      (asked > relative_time && !world_.is_version_1());
    return std::min(asked < relative_time ? asked : start + (asked - relative_time), end_of_time);
}

void Clock::reach_deadline(Actor& actor) {
    if (world_.lessons.watches_clock) world_.touch(global_object(Global::clock));
    actor.knows.time = std::max(actor.knows.time, actor.deadline);
    actor.clock_reads = 0;
    pass_to(actor.deadline);
}

u64 Clock::hash() const {
    return world_.lessons.does_time_matter() ? mix(mix(now_, last_reading_), has_jumped_) : 0;
}

u64 Clock::hash_for(const Actor& actor) const {
    const u64 deadline = actor.is_in_call && actor.timing != Timing::untimed ? actor.deadline : 0;
    if (world_.lessons.does_time_matter())
        return mix(mix(actor.knows.time, actor.clock_reads), deadline);
    return deadline && actor.timing == Timing::patient ? deadline - now_ : 0;  // who wakes first
}
