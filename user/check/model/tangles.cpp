#include "check/model/tangles.h"

Tangle find_tangle(World& world, Objects& objects) {
    const auto awaited_by = [&](const Actor& waiter) -> const Actor* {
        if (waiter.state != ActorState::blocked || !waiter.is_in_call) return nullptr;
        const u32 holder =
            waiter.timing == Timing::untimed ? objects.holder_of(waiter.waits_on) : none;
        return holder == none || holder == waiter.index ? nullptr : &world.actors[holder];
    };
    const auto semaphore_of = [](const Actor& waiter) {
        return waiter.call.call == Call::down ? waiter.waits_on : 0;
    };
    const auto doubts = [&](const Tangle& tangle) {
        u32 count = !tangle.use ? 0 : world.lessons.only_waits(tangle.use) ? 3 : 1;
        for (const u64 semaphore : tangle.semaphores)
            count += !semaphore ? 0 : world.lessons.is_used_as_lock(semaphore) ? 1 : 3;
        return count;
    };
    const auto will_go_on = [](const Actor& actor) {
        return actor.state == ActorState::blocked && actor.timing != Timing::untimed;
    };
    Tangle best;
    if (!world.is_version_1() && std::any_of(world.actors.begin(), world.actors.end(), will_go_on))
        return best;
    for (const Actor& waiter : world.actors) {
        const Actor* holder = awaited_by(waiter);
        if (!holder || holder->state != ActorState::blocked) continue;
        const bool are_alike = holder->identity.start_function == waiter.identity.start_function;
        if (are_alike && !awaited_by(*holder)) continue;
        const Tangle tangle{
            true,
            {semaphore_of(waiter), are_alike ? semaphore_of(*holder) : 0},
            awaited_by(*holder) ? 0 : mix(holder->waits_on, waiter.identity.start_function)};
        if (!best.is_found || doubts(tangle) < doubts(best)) best = tangle;
    }
    return best;
}
