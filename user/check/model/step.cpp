// One step of a run: letting a thread go, and learning what it did.
#include "check/hooks/hooks.h"
#include "check/model/calls.h"
#include "check/model/execution.h"
#include "check/model/growth.h"
#include "check/model/story.h"

extern "C" void* __libc_stack_end;
extern "C" void clear_vector_registers();

using checker::SectionMove;

namespace {

/// Basic blocks. It has many divisors, so that a short loop is at the same place after each slice.
constexpr i32 slice_length = 2520;
/// How many points a thread may pass while it keeps the CPU to itself.
constexpr u32 longest_hold = 4096;
/// A cooperative thread keeps it for good, but the search must get a look at its state.
constexpr u32 longest_cooperative_step = 128;

void fetch_input() {
    Mailbox& box = mailbox();
    const u64 room = sizeof box.input - box.input_size;
    if (room == 0) Message{"trouble"}.add(" cause=input bytes=%zu", sizeof box.input);
    const u64 start = real_time();
    const i64 count =
        room ? enter_kernel({Call::read_input, 0, key_of(box.input + box.input_size), room}) : 0;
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
    step.disables_others = world_.has_changed = false;
    extend(result_.trace.schedule, choice);
    if (world_.finds_races) result_.trace.preemptions += frontier_.preempts(choice.actor);
    world_.actors[choice.actor].last_step = world_.step_index + 1;

    Actor& actor = world_.actors[choice.actor];
    if (choice.actor == frontier_.sleeper) {
        world_.does(actor, &Doings::run);
        pass_time();
    } else if (actor.is_alarm) {
        mailbox().kernel.change_count = changes_seen_ = 0;
        ring(actor);
    } else if (actor.is_buffer) {
        memory_.flush_oldest(actor);
    } else {
        frontier_.last = choice.actor;
        const bool may_hog = world_.rules.cooperative && !world_.is_version_1();
        u32 points_left = may_hog ? longest_cooperative_step : longest_hold;
        advance(actor, choice.variant);
        while (!is_over_ && keeps_cpu(actor) && !has_choice(actor) && --points_left > 0)
            advance(actor, 0);
        const bool goes_on = points_left > 0 ? !is_over_ && keeps_cpu(actor) : may_hog;
        hog_ = goes_on ? actor.index : none;
        if (hog_ != none && limits_.spinning == Spinning::final) end(Ending::standstill);
    }
    spinners_.review();
    if (!result_.steps_to_suspicion && (world_.have_failed & (world_.have_failed - 1)))
        result_.steps_to_suspicion = world_.step_index + 1;
}

/// Then the thread's next point is part of the same step.
bool Execution::keeps_cpu(const Actor& actor) const {
    const Point& point = actor.next;
    if (actor.state != ActorState::ready || point.kind == PointKind::resume) return false;
    const bool yields = point.kind == PointKind::call &&
                        (point.request.call == Call::yield || point.request.call == Call::sleep);
    const bool has_waited = mailbox().manner == Manner::spurious && !world_.is_version_1();
    return !yields && !has_waited && (world_.rules.cooperative || actor.holds_off);
}

/// Such as whom its signal wakes. That must be a step of its own.
bool Execution::has_choice(const Actor& actor) {
    if (actor.has_signal) return true;
    if (actor.next.kind != PointKind::call || world_.is_version_1()) return false;
    Candidate candidate;
    objects_.describe(actor, candidate);
    return candidate.variants > 1;
}

void Execution::advance(Actor& actor, u32 variant) {
    const bool takes_signal = actor.takes_signal() && variant == 0;
    const Point point =
        takes_signal ? Point{.kind = PointKind::fence, .request = {.site = actor.next.request.site}}
                     : actor.next;
    world_.is_strict = world_.rules.cooperative || world_.rules.starvation ||
                       world_.rules.recovers || world_.setup->has_cancels || actor.holds_off ||
                       world_.lessons.has_signals || limits_.is_strict;
    if (point.drains && world_.rules.tso && world_.actors[actor.index + 1].last_step > 0)
        world_.step.enablers.push_back(world_.actors[actor.index + 1].last_step - 1);
    world_.does(actor, &Doings::run);
    if (world_.lessons.has_signals) world_.touch(global_object(Global::signals), false);
    if (point.kind == PointKind::exit && !has_forked_ones()) return exit_program(actor);
    if (point.kind == PointKind::exit && !note_status(actor)) return;

    const Manner manner = before_step(actor, point, actor.has_signal ? 0 : variant, takes_signal);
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
    if (box.has_run_handler) objects_.use_unix(actor, 0, false);  // it follows the signal's sender
    actor.tick();
    memory_.digest(actor);
    memory_.hide_stores(actor);
    if (const u64 key = std::exchange(mailbox().adopted, 0))
        objects_.initialized(sync_object(actor, key));
    apply_changes(&actor, box.kernel.change_count);
    const bool has_ended_others =
        has_threads_ && world_.has_forked && actor.state == ActorState::gone;
    if (box.kernel.has_signalled || has_ended_others) note_signalling();
    if (box.kernel.has_signalled) objects_.use_unix(actor, 0, true);
    follow_alarms(actor);
    after_step(actor);
}

Manner Execution::before_step(Actor& actor, const Point& point, u32 variant, bool takes_signal) {
    Mailbox& box = mailbox();
    box.kernel.change_count = changes_seen_ = 0;
    memory_.races().clear();
    if (actor.is_in_call && actor.timing == Timing::may_expire)
        world_.touch(actor.waits_on, actor.state == ActorState::blocked);
    if (actor.state == ActorState::blocked) {
        enter_kernel(
            {Call::control_nudge, 0, actor.identity.thread, number_of(abi::Nudge::expire)});
        // A writer that gives up lets in the readers behind it.
        apply_changes(is_writing(actor.call) ? &actor : nullptr, box.kernel.change_count);
    }
    if (point.kind == PointKind::clock) world_.clock.read(actor, variant > 0);
    box.manner =
        point.kind == PointKind::call ? objects_.prepare(actor, variant) : Manner::as_asked;
    if (takes_signal) box.manner = Manner::take_signal, actor.timing = Timing::untimed;
    if (actor.must_give_up) box.manner = Manner::give_up;
    actor.has_signal = false;
    actor.visit();
    box.site = point.request.site;
    box.clock = actor.knows.time;
    box.time_left = std::exchange(actor.time_left, 0);
    box.stack_top = actor.identity.stack_top;
    box.blocks_left = slice_length;
    box.has_threads = world_.thread_count > 1;
    box.has_parked = box.has_result = box.has_printed = box.has_run_handler = false;
    box.kernel.has_signalled = box.kernel.is_signal_due = false;
    if (point.kind == PointKind::resume) box.kernel.topic = {};
    box.skips_accesses = !world_.finds_races && !world_.label;
    box.entry_count = box.skipped_count = box.last_frame_end = box.unsettled = box.has_turned = 0;
    if (world_.finds_races && world_.thread_count > 1) actor.floor = Stacks::floor_of(actor);
    unseen_.before(actor);
    memory_.show_stores(actor);
    return box.manner;
}

void Execution::run_thread(const Actor& actor) {
    do {
        if (mailbox().wants_input) fetch_input();
        mailbox().wants_input = false;
        if (actor.next.kind == PointKind::start) clear_vector_registers();  // it would inherit ours
        enter_kernel({Call::control_step, 0, actor.identity.thread});
    } while (mailbox().wants_input);
    // It has exited or blocked without passing another hook.
    const bool is_visible = actor.visit();
    has_hidden_effect_ = !is_visible || std::exchange(baton_hidden_effect, false);
    if (world_.has_forked)
        for (Actor& other : world_.actors)
            if (other.identity.process == actor.identity.process) other.known_stack_hash = 0;
    if (mailbox().unsettled && !is_visible)
        mailbox().entries[mailbox().unsettled - 1].has_values = false;
    else
        settle_write();
}

void Execution::after_point(Actor& actor, const Point& point, Manner manner) {
    const Mailbox& box = mailbox();
    const Request& request = point.request;
    if (world_.setup->has_cancels)
        world_.touch(object_in(Space::cancel, actor.identity.thread), false);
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
        if (manner == Manner::try_again && is(box.result, Status::timed_out)) {
            starvation_.starts_waiting(actor, actor.waits_on);
            if (!world_.is_version_1() && !is_timed(request)) actor.state = ActorState::kept_out;
            world_.has_kept_out = true;
        }
        if ((request.call == Call::unlock || request.call == Call::up) && !world_.is_version_1())
            starvation_.releases(actor, actor.waits_on);
        actor.must_block = false;
        if (request.call == Call::linux_call &&
            (request.d == __NR_mmap || request.d == __NR_shmat) && actor.topic.named &&
            box.result > 0)
            memory_.add_shared(actor);
        break;
    case PointKind::resume:
        if (actor.is_in_call && actor.call.call == Call::linux_call) {
            objects_.ran_in_unix_call(actor, false);
            if (!box.has_result) break;  // another thread was quicker, and it waits again
        }
        if (actor.is_in_call && box.has_result) objects_.returned(actor, box.result, true);
        if (actor.holds_off) world_.touch(global_object(Global::cpu));
        actor.is_in_call = false;
        break;
    case PointKind::create:
        world_.touch(global_object(Global::threads));
        if (actor.index > 0) world_.lessons.learn(world_.lessons.has_many_creators);
        break;
    case PointKind::library:
        if (request.a == begins_exit && is_last_thread(actor)) objects_.follow_ended_threads(actor);
        if (request.a == draws_number && is_rand_unread_ && trusts_code_facts()) break;
        world_.touch(global_object(Global::library));
        world_.has_drawn |= request.a == draws_number;
        break;
    case PointKind::initialize:
        world_.touch(sync_object(actor, request.a));
        memory_.use(actor, request.a, request.site, Act::initialize);
        objects_.initialized(sync_object(actor, request.a));
        if (world_.story) world_.story->add(actor, "initialize", request.site, request.a);
        break;
    case PointKind::cancel: cancel(actor, request); break;
    case PointKind::section: {
        const auto move = static_cast<SectionMove>(request.b);
        static constexpr const char* words[] = {"enter", "enter-shared", "leave"};
        if (world_.story) world_.story->add(actor, words[request.b], request.site, request.a);
        result_.overtakes = starvation_.moves(actor, sync_object(actor, request.a), move);
        if (result_.overtakes >= world_.thread_count && !box.kernel.finding[0])
            fail("starvation", actor.index);
        break;
    }
    default: break;
    }
}

/// Whether main has left by pthread_exit, and the others have ended.
bool Execution::is_last_thread(const Actor& actor) {
    const bool has_main_left = actor.index > 0 || actor.next.request.b;
    return has_main_left &&
           std::none_of(world_.actors.begin(), world_.actors.end(), [&](const Actor& other) {
               return &other != &actor && other.is_in_first_process() &&
                      (other.is_alive() || other.has_ended_program);
           });
}

/// Cancelling ends a wait from the middle of a queue, so it makes the order of everything matter.
void Execution::cancel(Actor& actor, const Request& request) {
    result_.has_new_cancel |= limits_.learns && !world_.setup->has_cancels;
    if (result_.has_new_cancel && learned_at_ == none) learned_at_ = world_.step_index;
    world_.has_changed = true;
    world_.touch(object_in(Space::cancel, request.a));
    world_.progress(actor);
    if (world_.story) world_.story->add(actor, "cancel", request.site, request.a);
    const u32 target = actor_of_[request.a];
    if (target == none) return;
    world_.actors[target].cancelled_at = world_.step_index + 1;
    if (world_.actors[target].state == ActorState::kept_out) {
        world_.actors[target].state = ActorState::ready;
        world_.enable(world_.actors[target], actor);
    }
    if (world_.actors[target].waits_on) world_.touch(world_.actors[target].waits_on);
}

void Execution::after_step(Actor& actor) {
    const Mailbox& box = mailbox();
    if (box.has_printed && world_.rules.lists_outcomes) world_.touch(global_object(Global::output));
    if (box.has_printed) actor.loop.note({.kind = Deed::output, .step = world_.step_index});
    if (has_hidden_effect_ || (box.has_printed && world_.rules.lists_outcomes))
        world_.progress(actor);
    world_.does(actor, &Doings::print, box.has_printed);
    world_.does(actor, &Doings::turn, box.has_turned);
    if (box.has_turned) world_.have_turned |= only(actor.index);
    if (!memory_.races().empty()) note_races();
    actor.parked_at = world_.step_index;
    if (box.kernel.finding[0]) return fail(box.kernel.finding);
    if (world_.has_kept_out) let_in_the_deadlocked();
    if (actor.state == ActorState::gone) return;

    if (!box.has_parked) {
        spinners_.unmark(actor);
        actor.next = {.kind = PointKind::resume, .request = {.site = actor.next.request.site}};
        const bool is_on_its_way_in =
            !waits_for_event(actor.call) && actor.call.call != Call::barrier_wait;
        if (actor.is_in_call && is_on_its_way_in) starvation_.starts_waiting(actor, actor.waits_on);
        if (!actor.is_in_call) world_.progress(actor);
        return;
    }
    actor.next = box.point;
    actor.rsp = box.point.rsp;
    if (box.point.kind == PointKind::library && box.point.request.a == begins_exit)
        actor.floor_at_exit = box.point.request.c;
    constexpr int registers_below_rbp = 5;                         // as park_thread pushes them
    if (actor.handler_frame && actor.rsp > actor.handler_frame) {  // it has jumped out
        actor.handler_frame = 0;
        world_.lessons.note_cut(world_.lessons.has_jumps);
    }
    if (actor.visit()) actor.rbp = reinterpret_cast<const u64*>(actor.rsp)[registers_below_rbp];
    memory_.note_stack_depth(actor, actor.rsp);
    if (world_.growth) world_.growth->note_locals(actor);
    if (!world_.is_version_1()) starvation_.parks(actor);
    // The program's end can always wait for the other threads, and then hides nothing.
    const bool fails_in_own_step =
        world_.is_version_1() && actor.next.request.a != 0 && !world_.rules.ignores_status;
    if (actor.next.kind == PointKind::exit && !fails_in_own_step && !world_.rules.lists_outcomes &&
        !has_forked_ones())
        return exit_program(actor);
    if (world_.watches_loops) watch_loop(actor);
}

void Execution::watch_loop(Actor& actor) {
    const bool has_turned = spinners_.has_turned(actor);
    if (world_.is_version_1()) return has_turned ? stop_spinner_1(actor) : void();
    if (!has_turned || actor.state != ActorState::ready || spinners_.has_news_for(actor))
        return spinners_.unmark(actor);
    if (limits_.spinning == Spinning::final) return end(Ending::standstill);
    if (!actor.is_spinning && world_.setup->hang != Hang::spins) spinners_.tell(actor);
    spinners_.mark(actor);
    if (!result_.steps_to_suspicion) result_.steps_to_suspicion = world_.step_index + 1;
}

/// They outlive the first process, so then its exit is a step like any other.
bool Execution::has_forked_ones() {
    if (!world_.has_forked) return false;
    world_.touch(global_object(Global::unix_calls));
    return std::any_of(world_.actors.begin(), world_.actors.end(),
                       [](const Actor& actor) { return actor.is_forked && actor.is_alive(); });
}

/// For the first process's exit. Returns false if the run ends with it.
bool Execution::note_status(Actor& actor) {
    const int status = static_cast<int>(actor.next.request.a);
    if (world_.story) world_.story->add(actor, "exit", actor.next.request.site, 0, status);
    if (world_.rules.lists_outcomes) world_.touch(global_object(Global::output));
    if (status == 0 || world_.rules.ignores_status) return true;
    if (world_.is_version_1() || world_.setup->stops_at_exit || world_.rules.lists_outcomes) {
        result_.exit_status = status;
        fail("exit", actor.index);
        return false;
    }
    if (!result_.steps_to_bad_exit) result_.steps_to_bad_exit = world_.step_index + 1;
    return true;
}

void Execution::exit_program(Actor& actor) {
    spinners_.unmark(actor);
    actor.state = ActorState::gone;
    actor.has_ended_program = true;
    if (!note_status(actor)) return;
    has_exited_ = true;
    stops_others_ = (world_.rules.cooperative || actor.holds_off) && !world_.is_version_1();
    world_.step.disables_others |= stops_others_;
    note_outcome();
    if (world_.rules.lists_outcomes && limits_.ends_at_exit) end(Ending::finished);
}

void Execution::fail_at(const Race& race, const char* verdict) {
    if (is_over_) return;
    result_.races.insert(result_.races.begin(), race);
    result_.is_about_race = true;
    memory_.places().note_local(race.first.address);
    fail(verdict);
}

void Execution::note_races() {
    const std::vector<Race>& races = memory_.races();
    const auto dead = std::ranges::find_if(races, &Race::is_after_end);
    if (dead != races.end()) fail_at(*dead, "misuse");
    if (world_.setup->stops_at_race) {
        // A version 1 token may end at a race that a search would now go on to confirm.
        const bool takes_any = world_.is_version_1() && world_.step_index + 1 == limits_.depth;
        auto race = std::ranges::find(races, false, &Race::is_doubtful);
        if (race == races.end() && takes_any) race = races.begin();
        if (race != races.end()) fail_at(*race, "race");
    }
    for (const Race& race : races) {
        if (!limits_.learns || race.is_after_end) continue;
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
        if (change.change == abi::Change::signalled) {
            actor.has_signal = true;
            spinners_.unmark(actor);
            if (actor.state == ActorState::kept_out) actor.state = ActorState::ready;
        } else if (change.change == abi::Change::blocked) {
            actor.state = ActorState::blocked;
            actor.rsp = change.rsp;
            actor.rbp = change.rbp;
            objects_.blocked(actor);
        } else if (change.change == abi::Change::ready) {
            actor.state = ActorState::ready;
            objects_.woken(actor, &actor == running ? nullptr : running);
            if (running) running->tick();
        } else {
            world_.step.disables_others |= &actor != running;  // its process has ended
            const bool is_cut_short =
                &actor != running || actor.handler_frame || mailbox().manner == Manner::take_signal;
            if (is_cut_short && !shared_parts().empty())
                world_.lessons.note_cut(world_.lessons.has_kills);
            spinners_.unmark(actor);
            if (world_.story && is_cut_short && actor.is_forked && actor.identity.number == 0 &&
                !actor.handler_frame)
                world_.story->add(actor, "killed", actor.next.request.site);
            if (&actor == running) memory_.end_thread(actor);
            actor.state = ActorState::gone;
            objects_.exited(actor, running ? *running : actor);
            world_.progress(actor);
        }
    }
}

void Execution::add_thread(const abi::ThreadChange& identity, Actor* creator) {
    const u32 index = actor_of_[identity.thread] = world_.actors.size();
    Actor& actor = world_.actors.add();
    actor.index = actor.knows.name = index;
    actor.identity = identity;
    actor.rsp = identity.rsp;
    if (index == 0) actor.identity.stack_top = key_of(__libc_stack_end);
    actor.next.request.site = identity.start_function;
    const bool is_fork = identity.number == 0 && creator && creator->call.call == Call::linux_call;
    if (is_fork) {
        actor.identity.stack_top = creator->identity.stack_top;
        actor.next.request.site = identity.born;
        actor.handler_frame = creator->handler_frame;
        for (Actor& other : world_.actors) other.known_stack_hash = 0;
        world_.has_forked = true;
    }
    actor.is_forked =
        is_fork ? creator->is_visible() : identity.number > 0 && creator && creator->is_forked;
    has_threads_ |= identity.number > 0;
    if (has_threads_ && world_.has_forked) note_signalling();  // a fork copies what all have done
    ++world_.thread_count;
    memory_.add_thread(actor, creator);
    if (creator) {
        world_.learn(actor.knows, creator->knows);
        world_.does(*creator, &Doings::work);
        actor.parked_at = world_.step_index;
        if (creator->unseen_call.name) {
            actor.unseen_call = creator->unseen_call;
            actor.belongs_to_library = true;
        }
        world_.enable(actor, *creator);
        world_.progress(*creator);
        if (world_.story && !is_fork)
            world_.story->add(*creator, "create", identity.born, identity.thread);
    }
    actor.tick();
    if (world_.rules.tso) {
        Actor& buffer = world_.actors.add();
        buffer.index = buffer.knows.name = index + 1;
        buffer.is_buffer = true;
    }
}
