// The loop of a run: who can go, who goes, and what it means when nobody can.
#include "check/model/execution.h"

#include <string.h>
#include <sys/syscall.h>

#include "check/model/calls.h"
#include "check/model/story.h"

extern "C" void resume_main();

namespace {

/// Once a run has shown a new race, it goes on a little, to show the others too.
constexpr u32 steps_after_learning = 300;
/// A standstill may only seem one, so the spinners are let go again this often.
constexpr u32 max_standstills = 2;
constexpr u32 brief_quarantine = 2;
/// Counting those that have exited. The room is for the most that one more step can add.
constexpr u32 max_actors = 4096, room_for_actors = max_actors + 2 * 4096 + 2;

bool is_patient(const Actor& actor) {
    return actor.state == ActorState::blocked && actor.is_in_call &&
           actor.timing == Timing::patient;
}

}  // namespace

u64 real_time() {
    timespec time{};
    linux_call(SYS_clock_gettime, CLOCK_MONOTONIC, key_of(&time));
    return time.tv_sec * u64{1'000'000'000} + time.tv_nsec - mailbox().time_spent_reading;
}

Execution::Execution(const Settings& settings, u64 main_rsp)
    : world_{settings.rules},
      stacks_{settings.code},
      memory_{world_, unseen_, stacks_, settings.code},
      main_rsp_{main_rsp},
      is_rand_unread_{settings.code.is_rand_unread},
      leaves_out_sleeps_{settings.code.leaves_out_sleeps} {
    const Rules& rules = settings.rules;
    for (const u32 head : settings.code.loop_heads) loop_head_at(head) = 1;
    world_.actors.reserve(room_for_actors);  // so that a new thread moves no other
    mailbox().version = rules.version;
    mailbox().cpus = rules.cpus;
    mailbox().buffers_stores = rules.tso;
    mailbox().orders_output = rules.lists_outcomes;
}

void Execution::start(const Setup& setup, Story* story) {
    Mailbox& box = mailbox();
    if (marked_sites_ != setup.racy_sites) {
        for (const u32 site : marked_sites_) box.racy_sites[site_bit(site) / 8] = 0;
        marked_sites_ = setup.racy_sites;
        for (const u32 site : marked_sites_)
            box.racy_sites[site_bit(site) / 8] |= 1 << site_bit(site) % 8;
    }
    box.shows_output = story;
    box.quarantine = setup.is_brief_quarantine ? brief_quarantine : max_quarantine;
    box.has_cancels = setup.has_cancels;
    box.input_used = box.output_size = 0;
    box.output_hash = 0;

    world_.setup = &setup;
    world_.story = story;
    world_.actors.clear();
    world_.watches_loops = limits_.spinning != Spinning::unwatched;
    world_.finds_races = limits_.finds_races;
    world_.have_failed = 0;
    // With as many milliseconds, so that a sum of nanoseconds may come to a second.
    const u64 start_time =
        setup.start_second * u64{world_.is_version_1() ? 1'000'000'000u : 1'001'000'000u};
    world_.clock.clear(start_time);
    world_.thread_count = world_.step_index = 0;
    objects_.clear();
    memory_.clear();
    unseen_.clear();
    spinners_.clear();
    starvation_.clear();
    actor_of_.clear();
    frontier_.last = learned_at_ = hog_ = none;
    changes_seen_ = standstills_ = 0;
    is_over_ = has_exited_ = stops_others_ = has_threads_ = false;
    world_.has_kept_out = world_.has_forked = world_.has_alarms = false;
    result_.trace.schedule.clear();
    result_.races.clear();
    result_.trace.preemptions = result_.exit_status = result_.cycle_start = 0;
    result_.steps_to_race = result_.steps_to_bad_exit = result_.steps_to_suspicion = 0;
    result_.tangle = {};
    result_.verdict[0] = 0;
    result_.has_outcome = result_.is_about_race = result_.circles = result_.has_new_cancel = false;

    const u64 entry = reinterpret_cast<u64>(resume_main);
    if (enter_kernel({Call::control_restart, 0, entry, main_rsp_, story != nullptr}) < 0)
        give_up_for_memory();
    apply_changes(nullptr, box.kernel.change_count);
    world_.actors[0].knows.time = start_time;
}

const RunResult& Execution::run(Strategy& strategy, const Setup& setup, const RunLimits& limits,
                                Story* story) {
    limits_ = limits;
    start(setup, story);
    while (!is_over_) {
        if (take_foreseen(strategy)) continue;
        if (setup.hang == Hang::deadlock && world_.step_index == setup.hang_from) give_up_all();
        build_frontier();
        if (frontier_.enabled.empty()) {
            if (settle()) strategy.time_passed();
            continue;
        }
        if (setup.hang) show_hang();
        if (world_.is_version_1()) close_cycle_1();
        const bool looks_at_clock = world_.step_index % 64 == 63;
        if (is_over_ || world_.step_index >= limits.depth || world_.actors.size() > max_actors) {
            end(Ending::cut);
        } else if (looks_at_clock &&
                   (mailbox().kernel.stop_requested || real_time() > limits.deadline)) {
            end(Ending::out_of_time);
        } else if (const Choice choice = strategy.pick(frontier_); choice.actor == none) {
            end(Ending::given_up);
        } else {
            take(choice);
            strategy.took(world_.step);
            ++world_.step_index;
        }
        if (learned_at_ != none && world_.step_index > learned_at_ + steps_after_learning)
            end(Ending::learned);
    }
    if (learned_at_ != none && result_.ending != Ending::failed) result_.ending = Ending::learned;
    result_.trace.steps = world_.step_index;
    return result_;
}

/// Saves working out the frontier, which is much of a step's cost.
bool Execution::take_foreseen(Strategy& strategy) {
    const u32 actor =
        world_.finds_races || world_.step_index % 64 == 63 ? none : strategy.foresee();
    if (actor >= world_.actors.size() || world_.actors[actor].state != ActorState::ready ||
        world_.rules.tso)
        return false;
    frontier_.sleeper = none;
    take({actor, 0});
    strategy.took_foreseen();
    ++world_.step_index;
    return true;
}

void Execution::end(Ending ending) {
    if (!is_over_) result_.ending = ending;
    is_over_ = true;
}

void Execution::fail(const char* verdict, u32 culprit) {
    if (is_over_) return;
    strncpy(result_.verdict, verdict, sizeof result_.verdict - 1);
    result_.culprit = culprit;
    world_.step.disables_others = true;
    note_outcome();
    end(Ending::failed);
}

void Execution::note_outcome() {
    if (result_.has_outcome) return;
    result_.has_outcome = true;
    result_.output_hash = mailbox().output_hash;
    result_.output_size = mailbox().output_size;
    result_.steps_to_outcome = world_.step_index + 1;
}

void Execution::build_frontier() {
    frontier_.actors.resize(world_.actors.size());
    frontier_.enabled.clear();
    frontier_.sleeper = none;
    for (Actor& actor : world_.actors) {
        Candidate& candidate = frontier_.actors[actor.index];
        candidate = {};
        describe(actor, candidate);
        if (candidate.enabled) frontier_.enabled.push_back(actor.index);
    }
    if (world_.is_version_1() || hog_ != none || has_exited_) frontier_.sleeper = none;
}

void Execution::describe(Actor& actor, Candidate& candidate) {
    if (actor.state == ActorState::gone || (hog_ != none && hog_ != actor.index)) return;
    if ((stops_others_ && !actor.must_block) || (has_exited_ && actor.is_alarm)) return;
    if (is_patient(actor) && frontier_.sleeper == none) frontier_.sleeper = actor.index;
    if (actor.is_buffer && !actor.is_alarm) {
        candidate.enabled = candidate.is_flush = memory_.has_stores(world_.actors[actor.index - 1]);
        if (candidate.enabled)
            candidate.object = object_in(Space::memory, memory_.oldest_store(actor), 1);
        return;
    }
    if (actor.state == ActorState::blocked && actor.timing == Timing::may_expire) {
        if (world_.must_see_alarm(actor)) return;
        candidate = {.enabled = true,
                     .yields = true,
                     .may_expire = true,
                     .object = actor.waits_on,
                     .place = actor.call.site};
        return;
    }
    const Point& point = actor.next;
    if (actor.state != ActorState::ready || memory_.holds_up(actor, point)) return;
    if (actor.is_spinning && limits_.spinning == Spinning::stopped) return;
    candidate.enabled = true;
    candidate.is_idle = actor.is_spinning;
    // Threads that are not alike may still share a helper function.
    candidate.place = mix(point.request.site, actor.identity.start_function);
    if (actor.takes_signal()) {
        // A timed call may otherwise take no time here, so the signal could never come during it.
        candidate.variants += point.kind == PointKind::call && is_timed(point.request);
        candidate.object = global_object(Global::signals);
        return;
    }
    switch (point.kind) {
    case PointKind::call: return objects_.describe(actor, candidate);
    case PointKind::access: candidate.object = address_in(actor, point.request.a); break;
    case PointKind::initialize:
    case PointKind::section: candidate.object = sync_object(actor, point.request.a); break;
    case PointKind::slice: candidate.yields = true; break;
    case PointKind::clock:
        if (world_.is_version_1()) break;
        candidate.object = global_object(Global::clock);
        candidate.variants += candidate.has_rare_variants = world_.clock.may_jump(actor);
        break;
    case PointKind::create: candidate.creates = true; [[fallthrough]];
    case PointKind::cancel:
    case PointKind::library:
    case PointKind::output:
    case PointKind::exit:
        candidate.object = object_in(Space::global, number_of(point.kind), 1);
        break;
    default: break;
    }
}

/// Ends the earliest patient waits. Returns false if there are none.
bool Execution::pass_time() {
    u64 time = abi::never;
    for (const Actor& actor : world_.actors)
        if (is_patient(actor)) time = std::min(time, actor.deadline);
    if (time == abi::never) return false;

    mailbox().kernel.change_count = changes_seen_ = 0;
    // A sleep that is trusted outlasts all that the others could do, so nothing races across it.
    Knowledge past{.name = name_of(Holder::past, 0)};
    world_.forget(past);
    world_.clock.pass_to(past.time = time);
    for (const Actor& actor : world_.actors)
        if (world_.rules.trusts_sleep) world_.learn(past, actor.knows);
    for (Actor& actor : world_.actors) {
        world_.learn(actor.knows, past);
        actor.tick();
        world_.has_skipped_spurious |=
            actor.state == ActorState::blocked && actor.is_in_call && world_.rules.trusts_sleep &&
            actor.call.call == Call::condition_wait && (actor.call.flags & any_order) &&
            objects_.may_wake_spuriously(actor);
        if (is_patient(actor) && actor.deadline == time && !actor.is_alarm &&
            !world_.must_see_alarm(actor))
            enter_kernel(
                {Call::control_nudge, 0, actor.identity.thread, number_of(abi::Nudge::expire)});
    }
    apply_changes(nullptr, mailbox().kernel.change_count);
    for (u32 i = 0; i < world_.actors.size(); ++i)
        if (Actor& actor = world_.actors[i];
            actor.is_alarm && is_patient(actor) && actor.deadline == time)
            ring(actor);
    return true;
}

/// If the exit would hide a deadlock, its thread blocks for good instead.
bool Execution::hold_back_exit() {
    Actor* leaver = std::find_if(world_.actors.begin(), world_.actors.end(),
                                 [](const Actor& actor) { return actor.has_ended_program; });
    if (spinners_.count() == 0 && !world_.rules.lists_outcomes)
        result_.tangle = find_tangle(world_, objects_);
    const bool takers_hold = world_.setup->takers_hold || world_.is_version_1();
    if (leaver == world_.actors.end() ||
        !(takers_hold ? result_.tangle.is_found : result_.tangle.is_sure())) {
        end(Ending::finished);
        return false;
    }
    leaver->state = ActorState::ready;
    leaver->next.kind = PointKind::slice;
    leaver->must_give_up = leaver->was_exiting = true;
    leaver->has_ended_program = stops_others_ = false;
    return true;
}

bool Execution::let_in_those_kept_out() {
    bool any = false;
    for (Actor& actor : world_.actors) {
        if (actor.state != ActorState::kept_out) continue;
        actor.state = ActorState::ready;
        any = actor.must_block = true;
    }
    return any;
}

/// The detector sees only those who really wait, and the other threads may never stop.
void Execution::let_in_the_deadlocked() {
    const auto awaited_by = [&](const Actor& actor) {
        if (actor.state == ActorState::ready ? !actor.must_block : actor.timing != Timing::untimed)
            return none;
        if (actor.state == ActorState::blocked && !actor.is_in_call) return none;
        if (actor.call.call == Call::join) return actor_of_.value_of(actor.call.a);
        return actor.call.call == Call::lock ? objects_.holder_of(actor.waits_on) : none;
    };
    for (Actor& actor : world_.actors) {
        if (actor.state != ActorState::kept_out) continue;
        u32 at = awaited_by(actor);
        for (u32 links = 0; at != none && links < world_.thread_count; ++links)
            if (world_.actors[at].is_alive()) at = awaited_by(world_.actors[at]);
        if (at == none) continue;
        actor.state = ActorState::ready;
        actor.must_block = true;
        actor.enablers.push_back(world_.step_index);
    }
}

/// Nobody is enabled. Ends the run, or makes someone so and returns true.
bool Execution::settle() {
    if (spinners_.count() > 0 && !has_exited_ && world_.is_version_1()) return settle_1();
    if (spinners_.count() > 0 && !has_exited_) {
        // A replay stops no spinner, so there only a step can make the time pass.
        if (frontier_.sleeper != none) {
            take({frontier_.sleeper, 0});
            ++world_.step_index;
        } else if (++standstills_ > max_standstills || limits_.ends_at_standstill) {
            end(Ending::standstill);
            result_.steps_to_suspicion = world_.step_index;
        }
        for (Actor& actor : world_.actors) spinners_.unmark(actor);
        return !is_over_;
    }
    if (has_exited_) return (spinners_.count() == 0 && let_in_those_kept_out()) || hold_back_exit();
    if (pass_time() || let_in_those_kept_out()) return true;
    note_outcome();  // every thread has exited by itself, or was a victim
    end(Ending::finished);
    return false;
}

u32 Execution::outline() {
    u64 hash = 0;
    for (const Actor& actor : world_.actors) {
        const u64 site = actor.is_alive() ? actor.next.request.site : 0;
        hash = mix(hash, site << 8 | number_of(actor.state));
    }
    return hash;
}

/// The graph has shown that those who still run will never wake the others. They block for good, so
/// that the kernel's detector reports the deadlock.
void Execution::give_up_all() {
    for (Actor& actor : world_.actors)
        actor.must_give_up |= actor.state != ActorState::kept_out && !actor.must_block;
    let_in_those_kept_out();
}

/// The graph has shown that the steps between two marks can repeat for ever.
void Execution::show_hang() {
    const Setup& setup = *world_.setup;
    if (world_.step_index == setup.hang_from) outline_of_hang_ = outline();
    if (setup.hang == Hang::deadlock || world_.step_index != setup.hang_until) return;
    if (outline() != outline_of_hang_) return end(Ending::cut);
    result_.cycle_start = setup.hang_from;
    result_.circles = setup.hang == Hang::circles;
    const auto goes_round = [&](const Actor& actor) {
        return !result_.circles && actor.is_alive() && actor.last_step > setup.hang_from;
    };
    const auto watches = [&](const Actor& actor) {
        return goes_round(actor) && actor.loop.last_watched() != 0;
    };
    const bool some_watch = std::any_of(world_.actors.begin(), world_.actors.end(), watches);
    for (Actor& actor : world_.actors) {
        spinners_.unmark(actor);
        if (!(some_watch ? watches(actor) : goes_round(actor))) continue;
        spinners_.mark(actor);
        spinners_.tell(actor);
    }
    fail("livelock");
}
