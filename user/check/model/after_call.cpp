// What the model learns when a thread has made a system call, and when that returns.
#include "abi/locks.h"
#include "check/model/calls.h"
#include "check/model/objects.h"
#include "check/model/story.h"

/// The call races with whatever begins or ends the object's life, unless something orders them.
void Objects::use(Actor& actor, u64 object) {
    const Request& request = actor.call;
    const auto use_at = [&](u64 key, Act act) {
        if (key >= abi::first_address_key) memory_.use(actor, key, request.site, act);
    };
    if (request.call == Call::create) return use_at(request.a, Act::initialize);
    if (request.call == Call::destroy) use_at(request.a, Act::destroy);
    if (uses_object(request)) use_at(request.a, Act::use);
    if (request.call == Call::condition_wait) use_at(request.b, Act::use);
    for (u64 i = 0; names_pools(request.call) && i < request.b && i < abi::max_kinds; ++i)
        use_at(mailbox().pool_keys[i], Act::use);
    if (request.call == Call::destroy || request.call == Call::close) {
        State& state = state_of(sync_object(actor, request.a));
        state.is_traced = false;
        state.is_used = true;
    } else if (request.call == Call::down || request.call == Call::up) {
        state_of(object).is_used = true;
    }
}

void Objects::create(Actor& actor, u64 object) {
    const Request& request = actor.call;
    State& state = state_of(object);
    world_.touch(object);
    world_.forget(state.released);
    state.reset();
    state.born = request.site;
    state.is_used = true;
    state.is_traced =
        request.b == number_of(Kind::semaphore) && request.d > 1 && mailbox().result >= 0;
    state.first_units = request.c;
    state.is_lock_like = request.c == 1;
    world_.progress(actor);
}

void Objects::called(Actor& actor, Manner manner, bool has_blocked) {
    const Request& request = actor.call;
    const u64 object = actor.waits_on = target_of(actor, request);
    only_tries_ =
        has_deadline(request.call) &&
        (request.c == abi::at_once || manner == Manner::try_only || manner == Manner::try_again);
    const bool failed = !has_blocked && is(mailbox().result, Status::timed_out);
    if (is_timed(request) && request.call != Call::sleep) world_.progress(actor);
    if (world_.rules.recovers && object) world_.touch(global_object(Global::everything));
    if ((only_tries_ && manner != Manner::try_again) || is_timed(request) ||
        request.call == Call::value)
        world_.lessons.note_try(object);
    const bool lets_others_in = request.call == Call::pool_release || request.call == Call::send ||
                                (request.call == Call::hold_off && !request.a);
    if (lets_others_in && !world_.is_version_1()) actor.is_leaving = false;
    world_.does(actor, is_pause(request.call) ? &Doings::pause : &Doings::call);
    world_.does(actor, &Doings::busy, request.call == Call::sleep && actor.locks_held > 0);
    use(actor, object);
    const bool wakes =
        request.call == Call::up || request.call == Call::signal || request.call == Call::broadcast;
    if ((world_.label || world_.finds_races) &&
        (wakes || request.call == Call::down || request.call == Call::condition_wait))
        world_.lessons.note_use(mix(object, actor.identity.start_function), wakes);
    if (world_.story && object && state_of(object).born == 0) state_of(object).born = request.site;

    switch (request.call) {
    case Call::lock:
        // A failed try of a readers-writer lock conflicts with releases by readers, which only
        // read.
        join_queue(object, is_reading(request), only_tries_,
                   failed && request.b == number_of(abi::LockMode::mutex));
        break;
    case Call::unlock: release_lock(actor, object, is_reading(request)); break;
    case Call::down:
        join_queue(object, false, only_tries_ || !state_of(object).is_traced, failed);
        break;
    case Call::up: post(actor, object); break;
    case Call::value:
        world_.touch(object, false);
        if (world_.rules.avoids) world_.touch(global_object(Global::pools));
        world_.learn(actor.knows, state_of(object).released);
        note_try(actor, object, true);
        break;
    case Call::condition_wait:
        if (request.b) release_lock(actor, sync_object(actor, request.b), false);
        world_.touch(object);
        actor.loop.forget();
        if (manner == Manner::spurious) world_.progress(actor);
        break;
    case Call::futex_wait:
        world_.touch(address_in(actor, request.a & ~u64{7}), false, 0xf << request.a % 8);
        world_.touch(object);
        actor.loop.forget();
        break;
    case Call::signal:
    case Call::broadcast:
    case Call::futex_wake:
        world_.touch(object, mailbox().result > 0);  // signals that nobody hears commute
        world_.does(actor, &Doings::work, mailbox().result > 0);
        actor.loop.forget();
        break;
    case Call::barrier_wait:
        world_.touch(object);
        world_.does(actor, &Doings::work);
        world_.learn(state_of(object).released, actor.knows);
        if (!has_blocked) {
            world_.learn(actor.knows, state_of(object).released);
            world_.forget(state_of(object).released);
        }
        actor.loop.forget();
        break;
    case Call::pool_request:
    case Call::pool_release:
    case Call::pool_claim:
    case Call::checkpoint:
        touch_pools(actor, request.call == Call::pool_request);
        if (!failed) world_.progress(actor);
        world_.has_changed = true;
        break;
    case Call::join:
        if (only_tries_ || world_.is_strict) world_.touch(object, false);
        break;
    case Call::sleep:
    case Call::yield:
        if (request.call == Call::sleep)
            actor.loop.note({.kind = Deed::sleep, .step = world_.step_index});
        break;
    case Call::hold_off:
        actor.holds_off = object && request.a;
        if (object) {
            world_.touch(object);
            exchange_knowledge(actor, object);
        }
        break;
    case Call::linux_call: ran_in_unix_call(actor, true); break;
    case Call::create: create(actor, object); break;
    case Call::send:
    case Call::receive:
    case Call::wait:
        world_.touch(object, !failed);
        if (failed) break;
        world_.does(actor, &Doings::work);
        exchange_knowledge(actor, object);
        state_of(object).released_at = world_.step_index + 1;
        world_.has_changed = true;
        world_.progress(actor);
        break;
    default: world_.touch(object); world_.progress(actor);
    }
    if (has_blocked) tell(actor, "waits", 0);
}

void Objects::note_try(Actor& actor, u64 object, bool failed) {
    // What std::lock tries, and how often, is its own affair.
    const bool is_own_try = !in_retry_ && mailbox().manner != Manner::try_again;
    if (is_own_try && actor.call.call != Call::value)
        world_.attempt(actor, actor.call.site, failed);
    if (!failed) return;
    world_.does(actor, &Doings::retry, in_retry_);
    world_.does(actor, &Doings::read, mailbox().manner != Manner::try_again);
    if (!in_retry_) state_of(object).seen_at = world_.step_index + 1;
    if (object != global_object(Global::pools))
        return actor.loop.note({.kind = Deed::failure, .step = world_.step_index, .what = object});
    for (const u64 pool : pools_of_[actor.index])
        actor.loop.note({.kind = Deed::failure, .step = world_.step_index, .what = pool});
}

void Objects::hold(Actor& actor, u64 object) {
    world_.does(actor, &Doings::busy, ++actor.locks_held > 1 && !actor.next.in_retry);
    state_of(object).holder = actor.index;
}

void Objects::returned(Actor& actor, i64 result, bool had_blocked) {
    const Request& request = actor.call;
    const u64 object = target_of(actor, request);
    const bool tries = !had_blocked && only_tries_;
    const bool goes_on = mailbox().manner == Manner::try_again && is(result, Status::timed_out);
    const bool expired =
        is_timed(request) && mailbox().manner != Manner::spurious && !goes_on &&
        (request.call == Call::sleep ? result == 0 : is(result, Status::timed_out));
    if (expired) world_.clock.reach_deadline(actor);
    if (is_timed(request) && request.call != Call::sleep && !goes_on)
        actor.expiries = expired ? actor.expiries + 1 : 0;
    if (tries && object && !waits_for_signal(request.call)) note_try(actor, object, result < 0);
    if (is(result, Status::victim_killed) || is(result, Status::victim_rolled_back))
        world_.progress(actor);
    tell(actor,
         mailbox().manner == Manner::spurious                             ? "spurious"
         : goes_on && !world_.is_version_1()                              ? "waits"
         : expired                                                        ? "expires"
         : is(result, Status::interrupted) || is(result, Status::restart) ? "interrupted"
         : result < 0                                                     ? "fails"
                                                                          : "done",
         result);
    if (actor.holds_off && had_blocked) exchange_knowledge(actor, global_object(Global::cpu));
    if (result < 0) return;

    if (request.call == Call::lock) acquire_lock(actor, object, is_reading(request));
    if (request.call == Call::down) take_unit(actor, object, tries, had_blocked);
    if (request.call == Call::lock || request.call == Call::down) {
        actor.loop.note({.kind = Deed::acquire, .step = world_.step_index, .what = object});
        actor.loop.add_hold(object, +1);
        if (request.call == Call::lock || state_of(object).is_lock_like) hold(actor, object);
        if (request.call == Call::down && !std::ranges::count(actor.taken, object))
            actor.taken.push_back(object);
    }
    if (request.call == Call::join || request.call == Call::wait)
        acquire_lock(actor, object, false);
    if (request.call == Call::pool_request)
        for (const u64 pool : pools_of_[actor.index])
            world_.learn(actor.knows, state_of(pool).released);
}

void Objects::tell(const Actor& actor, const char* outcome, i64 value) {
    if (!world_.story) return;
    const Request& request = actor.call;
    const u64 object = target_of(actor, request);
    if (request.call == Call::linux_call)
        return world_.story->add_linux_call(actor, outcome, value);
    if (object != global_object(Global::pools))
        return world_.story->add_call(actor, request, request.a, outcome, value,
                                      object ? state_of(object).born : 0);
    for (const u64 pool : pools_of_[actor.index])
        world_.story->add_call(actor, request, key_in(pool), outcome, value, state_of(pool).born);
}
