// One step of a run: letting a thread go, and learning what it did.
#include <sys/syscall.h>

#include "check/execution.h"
#include "check/hooks/hooks.h"
#include "check/story.h"

extern "C" void* __libc_stack_end;

using checker::SectionMove;

namespace {

/// Basic blocks. It has many divisors, so that a short loop is at the same place after each slice.
constexpr i32 slice_length = 2520;
/// How many points a thread may pass while it keeps the CPU to itself.
constexpr u32 longest_hold = 4096;

void fetch_input() {
    Mailbox& box = mailbox();
    const u64 room = sizeof box.input - box.input_size;
    if (room == 0) Message{"trouble"}.add(" cause=input bytes=%zu", sizeof box.input);
    const u64 start = real_time();
    const i64 count = room ? linux_call(SYS_read, 0, key_of(box.input + box.input_size), room) : 0;
    box.time_spent_reading += real_time() - start;
    box.input_has_ended = count <= 0;
    box.input_size += std::max<i64>(count, 0);
}

}  // namespace

void Execution::take(Choice choice) {
    Step& step = world_.step;
    step.accesses.clear();
    step.enablers.clear();
    step.enablers.swap(world_.actors[choice.actor].enablers);
    step.disables_others = world_.has_progressed = world_.has_changed = false;
    extend(result_.trace.schedule, choice);
    result_.trace.preemptions += frontier_.preempts(choice.actor);
    world_.actors[choice.actor].last_step = world_.step_index + 1;

    if (world_.actors[choice.actor].is_buffer) {
        memory_.flush_oldest(world_.actors[choice.actor]);
    } else {
        frontier_.last = choice.actor;
        u32 points = 0;
        do {
            advance(world_.actors[choice.actor], points == 0 ? choice.variant : 0);
        } while (!is_over_ && keeps_cpu(world_.actors[choice.actor]) && ++points < longest_hold);
        if (points == longest_hold && world_.rules.cooperative) end(Ending::cut);
    }

    // A store can't stay in its buffer for ever, so no state comes back while one is there.
    world_.has_progressed |= memory_.has_any_stores();
    if (!is_over_ && !has_exited_ && liveness_.closes_livelock()) fail("livelock");
    if (limits_.stops_spinners || spinners_ == 0 || !world_.has_changed) return;
    for (Actor& actor : world_.actors) {
        if (actor.state != ActorState::spinning || !liveness_.has_news_for(actor)) continue;
        actor.state = ActorState::ready;
        --spinners_;
    }
}

/// Then the thread's next point is part of the same step.
bool Execution::keeps_cpu(const Actor& actor) const {
    const Point& point = actor.next;
    if (actor.state != ActorState::ready || point.kind == PointKind::resume) return false;
    const bool yields = point.kind == PointKind::call &&
                        (point.request.call == Call::yield || point.request.call == Call::sleep);
    return !yields && (world_.rules.cooperative || actor.holds_off);
}

void Execution::advance(Actor& actor, u32 variant) {
    const Point point = actor.next;
    world_.is_strict = world_.rules.cooperative || world_.rules.starvation ||
                       world_.rules.recovers || uses_cancel_ || actor.holds_off ||
                       limits_.is_strict;
    if (point.drains && world_.rules.tso && world_.actors[actor.index + 1].last_step > 0)
        world_.step.enablers.push_back(world_.actors[actor.index + 1].last_step - 1);
    if (point.kind == PointKind::exit) return exit_program(actor);

    const Manner manner = before_step(actor, variant);
    run_thread(actor);
    after_point(actor, point, manner);

    // What the point itself did to other threads comes before the accesses that follow it.
    const Mailbox& box = mailbox();
    u32 by_point = box.has_result ? box.changes_by_call : 0;
    const bool stayed_in_call = point.kind == PointKind::call && !box.has_result;
    if (stayed_in_call || point.kind == PointKind::create || point.kind == PointKind::cancel)
        while (by_point < box.kernel.change_count &&
               box.kernel.changes[by_point].thread != actor.identity.thread)
            ++by_point;
    apply_changes(&actor, by_point);
    actor.tick();
    memory_.digest(actor);
    memory_.hide_stores(actor);
    apply_changes(&actor, box.kernel.change_count);
    after_step(actor);
}

Manner Execution::before_step(Actor& actor, u32 variant) {
    Mailbox& box = mailbox();
    box.kernel.change_count = changes_seen_ = 0;
    if (actor.is_in_call && actor.timing == Timing::may_expire)
        world_.touch(actor.waits_on, actor.state == ActorState::blocked);
    if (actor.state == ActorState::blocked) {
        enter_kernel(
            {Call::control_nudge, 0, actor.identity.thread, number_of(abi::Nudge::expire)});
        apply_changes(nullptr, box.kernel.change_count);
    }
    if (actor.next.kind == PointKind::clock) {
        // A loop that waits for the clock must see it move faster and faster.
        actor.knows.time += u64{1000} << std::min<u32>(actor.clock_reads++ / 8, 20);
        world_.progress(actor);
    }
    box.manner =
        actor.next.kind == PointKind::call ? objects_.prepare(actor, variant) : Manner::as_asked;
    if (actor.must_give_up) box.manner = Manner::give_up;
    box.clock = actor.knows.time;
    box.stack_top = actor.identity.stack_top;
    box.blocks_left = slice_length;
    box.has_threads = world_.thread_count > 1;
    box.has_parked = box.has_result = box.has_printed = baton_hidden_effect = false;
    box.entry_count = box.unsettled = 0;
    unseen_.before(actor);
    memory_.show_stores(actor);
    return box.manner;
}

void Execution::run_thread(const Actor& actor) {
    do {
        if (mailbox().wants_input) fetch_input();
        mailbox().wants_input = false;
        enter_kernel({Call::control_step, 0, actor.identity.thread});
    } while (mailbox().wants_input);
    // It has exited or blocked without passing another hook.
    if (mailbox().unsettled && !actor.is_in_first_process())
        mailbox().entries[mailbox().unsettled - 1].has_values = false;
    else
        settle_write();
}

void Execution::after_point(Actor& actor, const Point& point, Manner manner) {
    const Mailbox& box = mailbox();
    const Request& request = point.request;
    if (uses_cancel_) world_.touch(object_in(Space::cancel, actor.identity.thread), false);
    if (manner == Manner::give_up) {
        if (world_.story)
            world_.story->add(actor, actor.was_exiting ? "quits" : "loops", request.site);
        return;
    }
    switch (point.kind) {
    case PointKind::call:
        actor.is_in_call = !box.has_result;
        objects_.called(actor, manner, actor.is_in_call);
        if (box.has_result) objects_.returned(actor, box.result, false);
        if (manner == Manner::try_again && box.result < 0) liveness_.starts_waiting(actor);
        actor.must_block = false;
        break;
    case PointKind::resume:
        if (actor.is_in_call && box.has_result) objects_.returned(actor, box.result, true);
        if (actor.holds_off) world_.touch(global_object(Global::cpu));
        actor.is_in_call = false;
        break;
    case PointKind::create: world_.touch(global_object(Global::threads)); break;
    case PointKind::library: world_.touch(global_object(Global::library)); break;
    case PointKind::initialize:
        world_.touch(sync_object(actor, request.a));
        if (world_.story) world_.story->add(actor, "initialize", request.site, request.a);
        break;
    case PointKind::cancel: cancel(actor, request); break;
    case PointKind::section: {
        const auto move = static_cast<SectionMove>(request.b);
        static constexpr const char* words[] = {"enter", "enter-shared", "leave"};
        if (world_.story) world_.story->add(actor, words[request.b], request.site, request.a);
        result_.overtakes = liveness_.moves(actor, sync_object(actor, request.a), move);
        if (result_.overtakes >= world_.thread_count && !box.kernel.finding[0])
            fail("starvation", actor.index);
        break;
    }
    default: break;
    }
}

/// Cancelling ends a wait from the middle of a queue, so it makes the order of everything matter.
void Execution::cancel(Actor& actor, const Request& request) {
    if (!uses_cancel_ && limits_.learns) learned_at_ = world_.step_index;
    uses_cancel_ = world_.has_changed = true;
    world_.touch(object_in(Space::cancel, request.a));
    world_.progress(actor);
    if (world_.story) world_.story->add(actor, "cancel", request.site, request.a);
    const u32 target = actor_of_[request.a];
    if (target == none) return;
    world_.actors[target].cancelled_at = world_.step_index + 1;
    if (world_.actors[target].waits_on) world_.touch(world_.actors[target].waits_on);
}

void Execution::after_step(Actor& actor) {
    const Mailbox& box = mailbox();
    if (box.has_printed && world_.rules.lists_outcomes) world_.touch(global_object(Global::output));
    if (box.has_printed) actor.loop.note({.kind = Deed::output, .step = world_.step_index});
    if (baton_hidden_effect || !actor.is_in_first_process() ||
        (box.has_printed && world_.rules.lists_outcomes))
        world_.progress(actor);
    note_races();
    actor.parked_at = world_.step_index;
    if (box.kernel.finding[0]) return fail(box.kernel.finding);
    if (actor.state == ActorState::gone) return;

    if (!box.has_parked) {
        actor.next = {.kind = PointKind::resume, .request = {.site = actor.next.request.site}};
        const Call call = actor.call.call;
        const bool is_on_its_way_in = call != Call::join && call != Call::barrier_wait &&
                                      call != Call::sleep && call != Call::wait;
        if (actor.is_in_call && is_on_its_way_in) liveness_.starts_waiting(actor);
        if (!actor.is_in_call) world_.progress(actor);
        return;
    }
    actor.next = box.point;
    actor.last_rsp = box.point.rsp;
    memory_.note_stack_depth(actor, actor.next.rsp);
    // Ending the program well can always wait for the other threads, and then hides nothing.
    const bool exits_well = actor.next.kind == PointKind::exit &&
                            (actor.next.request.a == 0 || world_.rules.ignores_status);
    if (exits_well && !world_.rules.lists_outcomes) return exit_program(actor);
    if (liveness_.spins(actor)) stop_spinner(actor);
}

void Execution::stop_spinner(Actor& actor) {
    const Turn& turn = actor.loop.turn();
    if (world_.rules.starvation && !actor.is_waiting && !actor.is_leaving &&
        !turn.watched.empty()) {
        liveness_.starts_waiting(actor);
        liveness_.spins(actor);
        return;
    }
    // A cooperative thread that spins with no yield lets nobody else run.
    if (world_.rules.cooperative && keeps_cpu(actor) && turn.first_step == world_.step_index + 1) {
        actor.state = ActorState::spinning;
        liveness_.judge_spinners();
        return turn.prints ? end(Ending::endless) : fail("livelock");
    }
    if (world_.rules.cooperative && keeps_cpu(actor)) return;
    if (!limits_.stops_spinners && liveness_.has_news_for(actor)) return;
    actor.state = ActorState::spinning;
    ++spinners_;
    if (!world_.story) return;
    u64 key = actor.next.kind == PointKind::access ? actor.next.request.a : 0;
    if (!key && !turn.watched.empty()) key = key_in(turn.watched.back().what);
    world_.story->add(actor, "spins", actor.next.request.site, key);
    enter_kernel(
        {Call::spin, actor.next.request.site, key, number_of(Kind::none), actor.identity.thread});
}

void Execution::exit_program(Actor& actor) {
    const int status = static_cast<int>(actor.next.request.a);
    if (world_.story) world_.story->add(actor, "exit", actor.next.request.site, 0, status);
    if (world_.rules.lists_outcomes) world_.touch(global_object(Global::output));
    actor.state = ActorState::gone;
    if (status != 0 && !world_.rules.ignores_status) {
        result_.exit_status = status;
        return fail("exit", actor.index);
    }
    has_exited_ = true;
    note_outcome();
    if (world_.rules.lists_outcomes && limits_.ends_at_exit) end(Ending::finished);
}

void Execution::stop_at_race() {
    const std::vector<Race>& races = memory_.races();
    auto race = std::find_if(races.begin(), races.end(), [](auto& it) { return !it.is_doubtful; });
    // A version 1 token may end at a race that this search would have gone on to confirm.
    const bool ends_replay = world_.story && world_.step_index + 1 == limits_.depth;
    if (race == races.end() && ends_replay) race = races.begin();
    if (race == races.end()) return;
    result_.races.assign(1, *race);
    memory_.places().note_local(race->first.address);
    fail("race");
}

void Execution::note_races() {
    if (world_.setup->stops_at_race) return stop_at_race();
    for (const Race& race : memory_.races()) {
        if (!limits_.learns) return;
        const u64 low = std::min(race.first.site, race.second.site),
                  high = std::max(race.first.site, race.second.site);
        u32& known = known_races_[u64{race.is_doubtful} << 63 | low << 32 | high];
        if (known != none) continue;
        known = 0;
        if (!result_.steps_to_race && !race.is_doubtful)
            result_.steps_to_race = world_.step_index + 1;
        result_.races.push_back(race);
        memory_.places().note_local(race.first.address);
        if (learned_at_ == none && !(is_racy(low) && is_racy(high)))
            learned_at_ = world_.step_index;
    }
}

void Execution::apply_changes(Actor* running, u32 end) {
    for (; changes_seen_ < end; ++changes_seen_) {
        const abi::ThreadChange& change = mailbox().kernel.changes[changes_seen_];
        const u32 index = actor_of_[change.thread];
        if (index == none) {
            add_thread(change, running);
            continue;
        }
        Actor& actor = world_.actors[index];
        if (actor.state == ActorState::gone || mailbox().kernel.finding[0]) continue;
        if (change.change == abi::Change::blocked) {
            actor.state = ActorState::blocked;
            objects_.blocked(actor);
        } else if (change.change == abi::Change::ready) {
            actor.state = ActorState::ready;
            objects_.woken(actor, &actor == running ? nullptr : running);
            if (running) running->tick();
        } else {
            world_.step.disables_others |= &actor != running;  // its process has ended
            spinners_ -= actor.state == ActorState::spinning;
            actor.state = ActorState::gone;
            objects_.exited(actor, running ? *running : actor);
            world_.progress(actor);
        }
    }
}

void Execution::add_thread(const abi::ThreadChange& identity, Actor* creator) {
    const u32 index = actor_of_[identity.thread] = world_.actors.size();
    Actor& actor = world_.actors.add();
    actor.index = index;
    actor.identity = identity;
    if (index == 0) actor.identity.stack_top = key_of(__libc_stack_end);
    actor.next.request.site = identity.start_function;
    if (creator) {
        actor.knows = creator->knows;
        actor.parked_at = world_.step_index;
        if (creator->unseen_call.name) {
            actor.unseen_call = creator->unseen_call;
            actor.belongs_to_library = true;
        }
        world_.enable(actor, *creator);
        world_.progress(*creator);
        if (world_.story) world_.story->add(*creator, "create", identity.born, identity.thread);
    }
    actor.tick();
    if (world_.rules.tso) {
        Actor& buffer = world_.actors.add();
        buffer.index = index + 1;
        buffer.is_buffer = true;
    }
    memory_.add_thread(actor);
    ++world_.thread_count;
}
