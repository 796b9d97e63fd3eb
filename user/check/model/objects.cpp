#include "check/model/objects.h"

#include "abi/locks.h"
#include "check/model/calls.h"
#include "check/model/story.h"

namespace {

// The parts of a queue.
constexpr u8 joining = 1, releasing = 2, sharing = 4;
constexpr u32 max_spurious_wakeups = 1;  // for each thread

bool is_reading(const Request& request) {
    return request.b == number_of(abi::LockMode::read);
}

bool wakes_any_one(const Request& request) {
    return (request.flags & any_order) &&
           (request.call == Call::signal || (request.call == Call::futex_wake && request.b == 1));
}

}  // namespace

void Objects::State::reset() {
    released.reset();
    written.reset();
    releases.clear();
    waiters.clear();
    posts.clear();
    starts_with_writer = is_traced = is_lock_like = is_used = false;
    holder = none;
    released_at = seen_at = born = posts_taken = 0;
    first_units = 0;
}

void Objects::clear() {
    index_.clear();
    states_.clear();
}

/// The reference is good until the next new object.
Objects::State& Objects::state_of(u64 object) {
    u32& index = index_[object];
    if (index != none) return states_[index];
    index = states_.size();
    State& fresh = states_.add();
    fresh.object = object;
    fresh.released.name = name_of(Holder::released, object);
    fresh.written.name = name_of(Holder::written, object);
    return fresh;
}

u64 Objects::target_of(const Actor& actor, const Request& request) const {
    switch (request.call) {
    case Call::join: return object_in(Space::thread, request.a);
    case Call::wait:
    case Call::kill: return object_in(Space::process, request.a);
    case Call::spawn: return global_object(Global::threads);
    case Call::open:
    case Call::close:
    case Call::unlink: return global_object(Global::names);
    case Call::pool_request:
    case Call::pool_release:
    case Call::pool_claim:
    case Call::checkpoint: return global_object(Global::pools);
    case Call::hold_off: return world_.rules.cpus == 1 ? global_object(Global::cpu) : 0;
    case Call::sleep:
    case Call::yield: return 0;
    default: return sync_object(actor, request.a);
    }
}

bool Objects::is_patient(const Actor& actor) {
    return world_.rules.trusts_sleep || actor.expiries >= world_.setup->max_expiries;
}

void Objects::describe(const Actor& actor, Candidate& candidate) {
    const Request& request = actor.next.request;
    candidate.object = target_of(actor, request);
    candidate.creates = request.call == Call::spawn;
    candidate.may_expire = is_timed(request) && request.call != Call::sleep &&
                           !waits_for_signal(request.call) && !is_patient(actor);
    candidate.yields =
        request.call == Call::sleep || request.call == Call::yield || candidate.may_expire;
    candidate.may_block = has_deadline(request.call);
    if (wakes_any_one(request))
        candidate.variants = std::max<u32>(1, state_of(candidate.object).waiters.size());
    if (request.call == Call::condition_wait && (request.flags & any_order) &&
        world_.rules.spurious && actor.spurious_wakeups < max_spurious_wakeups)
        candidate.variants = 2;
}

/// `none` if it is the first in the queue anyway. Counting in the order of the actors makes the
/// order in which they came no part of the state.
u32 Objects::chosen_waiter(u64 object, u32 variant) {
    const std::vector<u32>& waiters = state_of(object).waiters;
    for (size_t place = 1; place < waiters.size(); ++place) {
        const auto is_lower = [&](u32 other) { return other < waiters[place]; };
        const size_t rank =
            world_.is_version_1() ? place : std::ranges::count_if(waiters, is_lower);
        if (rank == variant) return waiters[place];
    }
    return none;
}

/// The kernel is asked about one that was opened by name, or never initialized.
u32 Objects::units_of(const Actor& actor, u64 semaphore) {
    State& state = state_of(semaphore);
    if (!state.is_used && actor.is_in_first_process() && !world_.is_version_1()) {
        const i64 units =
            enter_kernel({Call::value, 0, key_in(semaphore), number_of(Kind::semaphore)});
        state.is_used = state.is_traced = units >= 0;
        state.first_units = std::max<i64>(units, 0);
        state.is_lock_like = units == 1;
    }
    return state.is_traced ? state.first_units + state.posts_left() : none;
}

u64 Objects::hash() const {
    u64 hash = 0;
    for (u32 i = 0; i < states_.size(); ++i) {
        const State& state = states_[i];
        // Which units were there from the start decides what a `down` learns.
        const u64 own = state.is_traced ? state.posts_left() : 0;
        const u32 taker = state.is_lock_like ? state.holder + 1 : 0;
        if (own || taker) hash += mix(mix(state.object, own), taker);
        if (!world_.lessons.does_time_matter()) continue;
        u64 times = mix(state.released.time, state.written.time);
        for (u32 post = state.posts_taken; post < state.posts.size(); ++post)
            times = mix(times, state.posts[post].knows.time);
        if (times) hash += mix(state.object, times);
    }
    return hash;
}

Manner Objects::prepare(Actor& actor, u32 variant) {
    const Request& request = actor.call = actor.next.request;
    in_retry_ = actor.next.in_retry;
    actor.timing = Timing::untimed;
    if (request.call == Call::down || request.call == Call::up)
        units_of(actor, target_of(actor, request));
    if (const u32 chosen =
            wakes_any_one(request) ? chosen_waiter(target_of(actor, request), variant) : none;
        chosen != none)
        enter_kernel({Call::control_nudge, 0, world_.actors[chosen].identity.thread,
                      number_of(abi::Nudge::to_front)});
    if (request.call == Call::condition_wait && variant > 0) {
        ++actor.spurious_wakeups;
        return Manner::spurious;
    }
    if (is_timed(request)) {
        actor.deadline = world_.clock.deadline_for(actor, request.c);
        if (request.call == Call::sleep && !world_.rules.trusts_sleep) return Manner::try_only;
        actor.timing = is_patient(actor) ? Timing::patient : Timing::may_expire;
        world_.has_limited_expiries |=
            actor.timing == Timing::patient && !world_.rules.trusts_sleep;
        // A wait for a lock that ends in time is a try that comes late, and one that expires is a
        // try that fails.
        if (actor.timing == Timing::may_expire && !waits_for_signal(request.call))
            return Manner::try_only;
    }
    // To see a waiter overtaken, as POSIX allows, we keep it out of the queue.
    const bool may_be_overtaken = (request.flags & any_order) && request.c == abi::never &&
                                  (request.call == Call::lock || request.call == Call::down);
    return world_.rules.starvation && may_be_overtaken && !actor.must_block ? Manner::try_again
                                                                            : Manner::as_asked;
}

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
        if (!world_.rules.starvation) break;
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
    if (only_tries_ || is_timed(request) || request.call == Call::value)
        world_.lessons.note_try(object);
    world_.does(actor, is_pause(request.call) ? &Doings::pause : &Doings::call);
    world_.does(actor, &Doings::busy, request.call == Call::sleep && actor.locks_held > 0);
    use(actor, object);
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
        world_.touch(object_in(Space::memory, request.a & ~u64{7}, actor.identity.process), false,
                     0xf << request.a % 8);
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
    world_.does(actor, &Doings::read);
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
    const bool expired =
        is_timed(request) && mailbox().manner != Manner::spurious &&
        (request.call == Call::sleep ? result == 0 : is(result, Status::timed_out));
    if (expired) world_.clock.reach_deadline(actor);
    if (is_timed(request) && request.call != Call::sleep)
        actor.expiries = expired ? actor.expiries + 1 : 0;
    if (tries && object && !waits_for_signal(request.call)) note_try(actor, object, result < 0);
    if (is(result, Status::victim_killed) || is(result, Status::victim_rolled_back))
        world_.progress(actor);
    tell(actor,
         mailbox().manner == Manner::spurious ? "spurious"
         : expired                            ? "expires"
         : result < 0                         ? "fails"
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

void Objects::initialized(u64 object) {
    if (world_.is_version_1()) return;
    State& state = state_of(object);
    world_.forget(state.released);
    world_.forget(state.written);
    if (state.waiters.empty()) state.reset();
}

void Objects::blocked(Actor& actor) {
    if (actor.holds_off) {
        world_.touch(global_object(Global::cpu));
        exchange_knowledge(actor, global_object(Global::cpu));
        actor.tick();
    }
    if (!actor.is_in_call) return;  // on one of the C library's own locks
    state_of(actor.waits_on).waiters.push_back(actor.index);
}

void Objects::woken(Actor& actor, Actor* waker) {
    State& state = state_of(actor.waits_on);
    if (actor.is_in_call) std::erase(state.waiters, actor.index);
    if (!waker) return;
    // A wait that may expire has been enabled all along; its end conflicts with the waking instead.
    if (actor.timing != Timing::may_expire || !actor.is_in_call) world_.enable(actor, *waker);
    learn_from_post(actor.knows, waker->knows, actor.waits_on);
    if (actor.is_in_call && actor.call.call == Call::down)
        world_.learn(actor.knows, state.released);
}

void Objects::exited(Actor& actor, const Actor& running) {
    const u64 ends[] = {
        object_in(Space::thread, actor.identity.thread),
        actor.is_in_first_process() ? 0 : object_in(Space::process, actor.identity.process)};
    for (const u64 end : ends) {
        if (!end) continue;
        world_.touch(end);
        State& state = state_of(end);
        world_.learn(state.released, actor.knows);
        state.released_at = world_.step_index + 1;
        state.releases.push_back(world_.step_index);
        state.releases.insert(state.releases.end(), running.enablers.begin(),
                              running.enablers.end());
    }
    if (!actor.is_in_first_process()) world_.touch(global_object(Global::names));  // may close some
    world_.has_changed = true;
}

void Objects::tell(const Actor& actor, const char* outcome, i64 value) {
    if (!world_.story) return;
    const Request& request = actor.call;
    const u64 object = target_of(actor, request);
    if (object != global_object(Global::pools))
        return world_.story->add_call(actor, request, request.a, outcome, value,
                                      object ? state_of(object).born : 0);
    for (const u64 pool : pools_of_[actor.index])
        world_.story->add_call(actor, request, key_in(pool), outcome, value, state_of(pool).born);
}
