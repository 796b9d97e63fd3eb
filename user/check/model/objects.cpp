#include "check/model/objects.h"

#include "check/model/calls.h"

namespace {

constexpr u32 max_spurious_wakeups = 1;  // for each thread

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
    case Call::linux_call: return global_object(Global::unix_calls);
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

/// Where waiting gives time or the CPU to others, a thread can't be held back before it waits.
bool Objects::shows_waiting(const Actor& actor) const {
    const Rules& rules = world_.rules;
    return (rules.trusts_sleep || rules.cooperative || actor.holds_off) && !world_.is_version_1();
}

/// There, to see a waiter overtaken as POSIX allows, we keep it out of the queue.
bool Objects::may_be_kept_out(const Actor& actor) const {
    const Request& request = actor.next.request;
    return (world_.rules.starvation || shows_waiting(actor)) && !actor.must_block &&
           (request.flags & any_order) &&
           (request.call == Call::lock || request.call == Call::down);
}

void Objects::describe(const Actor& actor, Candidate& candidate) {
    const Request& request = actor.next.request;
    candidate.object = target_of(actor, request);
    candidate.creates = request.call == Call::spawn ||
                        (request.call == Call::linux_call && request.d == __NR_clone);
    candidate.may_expire = is_timed(request) && request.call != Call::sleep &&
                           !waits_for_signal(request.call) && !is_patient(actor);
    candidate.yields =
        request.call == Call::sleep || request.call == Call::yield || candidate.may_expire;
    candidate.may_block = has_deadline(request.call);
    if (wakes_any_one(request))
        candidate.variants = std::max<u32>(1, state_of(candidate.object).waiters.size());
    if (request.call == Call::condition_wait && (request.flags & any_order) &&
        may_wake_spuriously(actor))
        candidate.variants = 2;
    if (!may_be_kept_out(actor) || world_.is_version_1()) return;
    // A writer may also join the queue, where it stops readers, and a timed wait may also go on.
    const bool may_be_overtaken =
        world_.rules.starvation && candidate.may_expire && !actor.is_waiting && !actor.is_leaving;
    candidate.variants += request.c == abi::never ? is_writing(request) : may_be_overtaken;
}

bool Objects::may_wake_spuriously(const Actor& actor) const {
    return world_.rules.spurious && actor.spurious_wakeups < max_spurious_wakeups;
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
    if (!state.is_used && !world_.is_version_1() && actor.visit()) {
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
        // Then it must really wait, so that the signal can end that.
        if (actor.has_signal || world_.must_see_alarm(actor)) {
            actor.timing = is_patient(actor) ? Timing::patient : Timing::may_expire;
            return Manner::as_asked;
        }
        if (request.call == Call::sleep && !world_.rules.trusts_sleep) return Manner::try_only;
        actor.timing = is_patient(actor) ? Timing::patient : Timing::may_expire;
        world_.has_limited_expiries |=
            actor.timing == Timing::patient && !world_.rules.trusts_sleep;
        if (actor.timing == Timing::patient || waits_for_signal(request.call))
            return Manner::as_asked;
        if (variant > 0) return Manner::try_again;
        // A wait for a lock that ends in time is a try that comes late, and one that expires is a
        // try that fails, unless others can tell that the thread waits.
        const bool is_noticed =
            shows_waiting(actor) || (is_writing(request) && !world_.is_version_1());
        return is_noticed ? Manner::as_asked : Manner::try_only;
    }
    const bool is_kept_out = may_be_kept_out(actor) && request.c == abi::never && variant == 0;
    return is_kept_out ? Manner::try_again : Manner::as_asked;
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
    if (actor.timing != Timing::may_expire || !actor.is_in_call || world_.must_see_alarm(actor))
        world_.enable(actor, *waker);
    learn_from_post(actor.knows, waker->knows, actor.waits_on);
    if (actor.is_in_call && actor.call.call == Call::down)
        world_.learn(actor.knows, state.released);
}

void Objects::follow_ended_threads(Actor& last) {
    for (const Actor& other : world_.actors)
        if (!other.is_buffer && &other != &last && other.identity.process == last.identity.process)
            acquire_lock(last, object_in(Space::thread, other.identity.thread), false);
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
    if (world_.has_forked) use_unix(actor, 0, true);
    world_.has_changed = true;
}
