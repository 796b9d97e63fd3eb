// The two reductions that keep the graph of states small. Both assume that a step's plain accesses
// race with nothing, which the search checks; those that do race are steps of their own.
//
// A mover is taken as soon as it can be (Lipton's left mover). Nothing that another thread does
// can disable it or change what it does, and it takes nothing from them. So any schedule that
// puts it off has a twin that does not, with the same results and the same happens-before.
//
// A thread that would only join a POSIX queue is held back. POSIX lets any waiter go first, so
// nobody can tell a waiter from a thread that has not yet arrived, except the deadlock detector.
#include "check/model/calls.h"
#include "check/model/state_view.h"
#include "runtime/self.h"

void StateView::classify(u32 index, Candidate& candidate) {
    const Actor& actor = world_.actors[index];
    if (actor.is_buffer || actor.state != ActorState::ready) return;
    candidate.must_wait = must_wait(actor);
    candidate.is_mover = !candidate.must_wait && is_mover(actor);
}

bool StateView::is_mover(const Actor& actor) {
    const Rules& rules = world_.rules;
    // Under these a step may run on through other points, or its order shows in the result.
    if (!reduces_ || rules.cooperative || rules.lists_outcomes || actor.holds_off) return false;
    if (world_.lessons.has_signals || actor.must_give_up || is_racy(actor.next.request.site))
        return false;
    if (world_.setup->has_cancels &&
        (!actor.visit() || (self_of(actor.identity.fs_base).cancel & cancel_asynchronous)))
        return false;
    switch (actor.next.kind) {
    case PointKind::start:
    case PointKind::slice:
    case PointKind::initialize: return true;
    case PointKind::resume:  // the end of a timed wait moves the clock
        // Only semop has been done in the waiter's name by then.
        return actor.is_in_call &&
               (actor.call.call != Call::linux_call || actor.call.d == __NR_semop) &&
               (actor.timing == Timing::untimed || !world_.lessons.watches_clock);
    case PointKind::create: return !world_.lessons.has_many_creators;  // who gets which number
    case PointKind::library:
        return actor.next.request.a == draws_number && code_.is_rand_unread &&
               execution_.trusts_code_facts();
    case PointKind::call: return is_moving_call(actor);
    default: return false;
    }
}

bool StateView::is_moving_call(const Actor& actor) {
    const Rules& rules = world_.rules;
    const Request& request = actor.next.request;
    const u64 object = objects_.target_of(actor, request);
    // There it matters whether a thread had to wait.
    const bool waiting_counts = rules.starvation || rules.recovers;
    const bool may_be_cancelled = world_.setup->has_cancels;
    switch (request.call) {
    case Call::yield: return !may_be_cancelled;
    case Call::sleep: return !may_be_cancelled && !world_.lessons.watches_clock;
    case Call::create: return true;
    case Call::linux_call:
        return request.b && !world_.lessons.is_tried(object);  // abi::only_closes
    case Call::unlock: return !waiting_counts && !world_.lessons.is_tried(object);
    case Call::up:  // a cancel may take the waiter that it would have woken
        return !waiting_counts && !world_.lessons.is_tried(object) &&
               objects_.units_of(actor, object) != none &&
               !(world_.lessons.orders_posts && world_.lessons.are_posts_loose(object)) &&
               (!may_be_cancelled || (request.flags & any_order));
    case Call::join:
        return !may_be_cancelled && request.c == abi::never && awaited_by(actor) == none;
    default: return false;
    }
}

/// The thread whose mutex or whose end the actor is waiting for, or is about to; or `none`.
u32 StateView::awaited_by(const Actor& actor) {
    const bool is_at_call = actor.state == ActorState::ready && actor.next.kind == PointKind::call;
    const bool is_in_call = actor.state == ActorState::blocked && actor.is_in_call;
    const Request& request = is_at_call ? actor.next.request : actor.call;
    if ((!is_at_call && !is_in_call) || request.c != abi::never) return none;
    if (request.call == Call::lock && request.b == number_of(abi::LockMode::mutex)) {
        const u32 holder = objects_.holder_of(objects_.target_of(actor, request));
        if (holder == none || !actor.visit()) return holder;
        // It may be a new mutex, in the place of one that was never unlocked.
        const auto* lock =
            reinterpret_cast<const abi::UserLock*>(request.d ? request.d : request.a);
        return (lock->state & abi::word::writer) == world_.actors[holder].identity.thread ? holder
                                                                                          : none;
    }
    const u32 other = request.call == Call::join ? execution_.actor_of_.value_of(request.a) : none;
    if (other == none) return none;
    return world_.actors[other].is_alive() || world_.actors[other].has_ended_program ? other : none;
}

bool StateView::must_wait(const Actor& actor) {
    const Request& request = actor.next.request;
    const Rules& rules = world_.rules;
    if (actor.next.kind != PointKind::call || request.c != abi::never) return false;
    const bool is_cancelled = actor.cancelled_at && request.call != Call::lock;
    if (!reduces_ || rules.cooperative || rules.recovers || actor.holds_off || is_cancelled ||
        actor.must_give_up || is_racy(request.site) || world_.lessons.has_signals)
        return false;
    if (request.call != Call::join && (rules.starvation || !(request.flags & any_order)))
        return false;
    if (actor.cancelled_at && actor.visit() &&
        (self_of(actor.identity.fs_base).cancel & cancel_asynchronous))
        return false;
    if (request.call == Call::down)
        return objects_.units_of(actor, objects_.target_of(actor, request)) == 0;

    // It must really block if the detector might then find it stuck while others run.
    u32 at = awaited_by(actor);
    for (u32 links = 0; at != none && links < world_.thread_count; ++links) {
        const Actor& other = world_.actors[at];
        if (!other.is_alive()) return other.has_ended_program;
        at = awaited_by(other);
        const Call call = other.call.call;
        if (at == none)
            return other.state != ActorState::blocked || (call != Call::lock && !names_pools(call));
    }
    return false;
}
