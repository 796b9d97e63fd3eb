// What taking and releasing a lock, a semaphore or a pool conflicts with, and what it orders.
#include "abi/locks.h"
#include "check/model/objects.h"

namespace {

// The parts of a queue.
constexpr u8 joining = 1, releasing = 2, sharing = 4;

}  // namespace

void Objects::join_queue(u64 object, bool commutes_with_its_like, bool tries, bool failed) {
    if (tries || world_.is_strict)
        world_.touch(object, !failed);
    else
        world_.touch(object, !commutes_with_its_like, joining);
}

void Objects::note_release(Actor& actor, u64 object) {
    State& state = state_of(object);
    state.released_at = world_.step_index + 1;
    for (Actor& other : world_.actors) {
        if (!world_.has_kept_out) break;
        if (other.state != ActorState::kept_out || other.waits_on != object) continue;
        other.state = ActorState::ready;
        world_.enable(other, actor);
    }
    state.holder = none;
    actor.loop.note({.kind = Deed::release,
                     .step = world_.step_index,
                     .seen_at = state.seen_at,
                     .what = object});
    actor.loop.add_hold(object, -1);
    actor.is_leaving = false;
    world_.has_changed = true;
}

void Objects::release_lock(Actor& actor, u64 object, bool was_reader) {
    if (world_.is_strict)
        world_.touch(object);
    else
        world_.touch(object, !was_reader, was_reader ? sharing : releasing);
    State& state = state_of(object);
    world_.learn(state.released, actor.knows);
    actor.locks_held -= actor.locks_held > 0;
    if (!was_reader) {
        if (actor.call.call == Call::unlock && actor.call.b != number_of(abi::LockMode::mutex))
            world_.learn(state.written, actor.knows);
        state.releases.clear();
        state.starts_with_writer = true;
    }
    state.releases.push_back(world_.step_index);
    note_release(actor, object);
}

void Objects::acquire_lock(Actor& actor, u64 object, bool is_reader) {
    const State& state = state_of(object);
    world_.learn(actor.knows, is_reader ? state.written : state.released);
    const size_t count = is_reader ? state.starts_with_writer : state.releases.size();
    for (size_t i = 0; i < count; ++i) actor.enablers.push_back(state.releases[i]);
}

void Objects::learn_from_post(Knowledge& learner, const Knowledge& poster, u64 semaphore) {
    const bool is_left_out = world_.label && !world_.lessons.orders_posts && is_traced(semaphore) &&
                             world_.lessons.are_posts_loose(semaphore);
    Label* const label = std::exchange(world_.label, is_left_out ? nullptr : world_.label);
    world_.learn(learner, poster);
    world_.label = label;
}

void Objects::post(Actor& actor, u64 object) {
    State& state = state_of(object);
    world_.touch(object, true, state.is_traced && !world_.is_strict ? releasing : whole);
    world_.lessons.note_post(object, actor.index,
                             state.is_lock_like && state.holder == actor.index);
    learn_from_post(state.released, actor.knows, object);
    if (state.is_traced && mailbox().changes_by_call == 0 && mailbox().result >= 0) {
        Post& post = state.posts.add();
        post.step = world_.step_index;
        post.knows.name = name_of(Holder::unit, object, state.posts_left());
        world_.replace(post.knows, state.released);
    }
    world_.does(actor, &Doings::work, std::erase(actor.taken, object) == 0);
    if (state.is_lock_like) {
        if (state.holder != none)
            world_.actors[state.holder].locks_held -= world_.actors[state.holder].locks_held > 0;
    }
    note_release(actor, object);
}

/// The nth `down` after the first units follows the nth `up`, whichever of the two came first.
void Objects::take_unit(Actor& actor, u64 object, bool tries, bool had_blocked) {
    State& state = state_of(object);
    if (had_blocked) return;  // see `woken`
    if (!state.is_traced || tries) world_.learn(actor.knows, state.released);
    if (!state.is_traced) return;
    if (state.first_units > 0) {
        --state.first_units;
    } else if (state.posts_taken < state.posts.size()) {
        Post& post = state.posts[state.posts_taken++];
        post.knows.name = name_of(Holder::unit, object, 1);
        world_.learn(actor.knows, post.knows);
        actor.enablers.push_back(post.step);
        for (u32 i = 0; world_.label && i < state.posts_left(); ++i) {
            Knowledge& unit = state.posts[state.posts_taken + i].knows;
            unit.name = name_of(Holder::unit, object, i + 2);
            world_.rename(unit, name_of(Holder::unit, object, i + 1));
        }
    }
    if (state.posts_taken != state.posts.size()) return;
    state.posts.clear();
    state.posts_taken = 0;
}

void Objects::exchange_knowledge(Actor& actor, u64 object) {
    State& state = state_of(object);
    world_.learn(state.released, actor.knows);
    world_.learn(actor.knows, state.released);
}

/// A release may grant a waiting request, which touches that request's other pools too. The Banker
/// looks at all pools for every decision.
void Objects::touch_pools(Actor& actor, bool acquires) {
    pools_of_.resize(std::max<size_t>(pools_of_.size(), world_.actors.size()));
    std::vector<u64>& pools = pools_of_[actor.index];
    pools.clear();
    const bool can_read_list =
        actor.call.call != Call::checkpoint && actor.call.b <= abi::max_kinds;
    for (u64 i = 0; can_read_list && i < actor.call.b; ++i)
        pools.push_back(sync_object(actor, mailbox().pool_keys[i]));

    // Releases that find nobody waiting commute.
    const bool is_quiet = world_.rules.avoids && !world_.is_strict &&
                          actor.call.call == Call::pool_release &&
                          state_of(global_object(Global::pools)).waiters.empty();
    world_.touch(global_object(Global::pools),
                 (world_.rules.avoids && !is_quiet) || !can_read_list);
    for (const u64 pool : pools) {
        world_.touch(pool, !is_quiet);
        if (acquires) continue;
        world_.learn(state_of(pool).released, actor.knows);
        state_of(pool).released_at = world_.step_index + 1;
    }
    for (const u32 waiter : state_of(global_object(Global::pools)).waiters) {
        const std::vector<u64>& wanted = pools_of_[waiter];
        if (std::find_first_of(wanted.begin(), wanted.end(), pools.begin(), pools.end()) ==
            wanted.end())
            continue;
        for (const u64 pool : wanted) world_.touch(pool);
    }
}
