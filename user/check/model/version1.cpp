// How a run goes for a token of version 1. There a thread that seems to spin is not enabled, so its
// steps are missing from the token, and the rules for letting it go again must stay as they were.
// No search uses any of this.
#include "check/model/execution.h"

namespace {

enum class Standstill { livelock, endless, undecided };

Standstill judge_spinners(World& world, u32& cycle_start) {
    bool some_wait = false, some_work = false, some_sleep = false, some_are_blocked = false;
    cycle_start = world.step_index;
    for (const Actor& actor : world.actors) {
        some_are_blocked |= actor.state == ActorState::blocked && actor.call.call != Call::join;
        if (!actor.is_spinning) continue;
        const Turn& turn = actor.loop.turn();
        for (const Actor& other : world.actors) {
            if (&other == &actor || !other.is_spinning) continue;
            for (const Deed& deed : other.loop.turn().watched)
                if (std::ranges::count(turn.changed, deed.what)) return Standstill::undecided;
        }
        const bool may_be_meant = turn.prints || turn.works || !turn.changed.empty();
        const bool waits =
            !turn.watched.empty() && (!may_be_meant || turn.fails || world.setup->can_end);
        some_wait |= waits;
        some_work |= !waits && may_be_meant;
        some_sleep |= turn.sleeps || actor.next.kind != PointKind::slice;
        cycle_start = std::min(cycle_start, turn.first_step);
    }
    const bool is_bare_loop = !some_sleep && !some_are_blocked;
    return !some_work && (some_wait || is_bare_loop) ? Standstill::livelock : Standstill::endless;
}

}  // namespace

void Execution::stop_spinner_1(Actor& actor) {
    const Turn& turn = actor.loop.turn();
    if (world_.rules.starvation && !actor.is_waiting && !actor.is_leaving &&
        !turn.watched.empty()) {
        starvation_.starts_waiting(actor, 0);
        spinners_.has_turned(actor);
        return;
    }
    const bool hogs = world_.rules.cooperative && keeps_cpu(actor);
    if (hogs && turn.first_step == world_.step_index + 1) {
        spinners_.mark(actor);
        return turn.prints ? end(Ending::cut) : fail("livelock");
    }
    if (hogs || spinners_.has_news_for(actor)) return;
    spinners_.mark(actor);
    spinners_.tell(actor);
}

bool Execution::settle_1() {
    const auto release_spinners = [&](auto prepare) {
        const u32 before = spinners_.count();
        for (Actor& actor : world_.actors) {
            if (!actor.is_spinning || !prepare(actor)) continue;
            spinners_.unmark(actor);
            actor.loop.forget();
        }
        return spinners_.count() != before;
    };
    const auto all = [](Actor&) { return true; };
    if (pass_time()) return release_spinners(all), true;
    const auto was_kept_out = [&](Actor& actor) {
        const Request& request = actor.next.request;
        return actor.must_block = world_.rules.starvation && actor.next.kind == PointKind::call &&
                                  (request.flags & any_order) && request.c == abi::never &&
                                  actor.loop.turn().fails &&
                                  actor.loop.turn().first_step + 1 == actor.last_step;
    };
    if (release_spinners(was_kept_out)) return true;

    const auto is_stuck = [](const Actor& actor) {
        return actor.state == ActorState::blocked && actor.call.call != Call::join &&
               actor.call.call != Call::sleep;
    };
    const Standstill standstill = judge_spinners(world_, result_.cycle_start);
    if (standstill == Standstill::undecided) return release_spinners(all);
    if (standstill == Standstill::livelock) fail("livelock");
    if (std::none_of(world_.actors.begin(), world_.actors.end(), is_stuck)) end(Ending::cut);
    return !is_over_ && release_spinners([](Actor& actor) { return actor.must_give_up = true; });
}

/// Such a token does not say that it ends in a cycle. It does if its last step leads to where the
/// threads have been before.
void Execution::close_cycle_1() {
    u64 hash = outline();
    for (const Actor& actor : world_.actors)
        hash = mix(hash + actor.loop.changes(), actor.is_alive() ? actor.stack_hash : 0);
    const u32 before = seen_at_1_[hash];
    if (before == none) seen_at_1_[hash] = world_.step_index;
    if (world_.step_index != limits_.depth || before == none || has_exited_) return;
    result_.cycle_start = before;
    result_.circles = true;
    fail("livelock");
}
