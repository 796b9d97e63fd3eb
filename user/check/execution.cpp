// The loop of a run: who can go, who goes, and what it means when nobody can.
#include "check/execution.h"

#include <string.h>
#include <sys/syscall.h>

#include "check/story.h"

extern "C" void resume_main();

namespace {

/// Once a run has shown a new race, it goes on a little, to show the others too.
constexpr u32 steps_after_learning = 300;
/// Counting those that have exited. The room is for the most that one more step can add.
constexpr u32 max_actors = 4096, room_for_actors = max_actors + 2 * 4096 + 2;

}  // namespace

u64 real_time() {
    timespec time{};
    linux_call(SYS_clock_gettime, CLOCK_MONOTONIC, key_of(&time));
    return time.tv_sec * u64{1'000'000'000} + time.tv_nsec - mailbox().time_spent_reading;
}

Execution::Execution(const Rules& rules, u64 main_rsp) : world_{rules}, main_rsp_{main_rsp} {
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
    box.input_used = box.output_size = 0;
    box.output_hash = 0;

    world_.setup = &setup;
    world_.story = story;
    world_.actors.clear();
    world_.attempts.clear();
    world_.thread_count = world_.step_index = 0;
    objects_.clear();
    memory_.clear();
    unseen_.clear();
    liveness_.clear();
    actor_of_.clear();
    frontier_.last = learned_at_ = none;
    changes_seen_ = spinners_ = 0;
    is_over_ = has_exited_ = false;
    result_.trace.schedule.clear();
    result_.races.clear();
    result_.trace.preemptions = result_.exit_status = result_.steps_to_race = 0;
    result_.verdict[0] = 0;
    result_.has_outcome = false;

    const u64 entry = reinterpret_cast<u64>(resume_main);
    if (enter_kernel({Call::control_restart, 0, entry, main_rsp_, story != nullptr}) < 0) {
        Message{"trouble"}.add(" cause=memory");
        enter_kernel({Call::control_finish, 0, abi::status_failed});
    }
    apply_changes(nullptr, box.kernel.change_count);
    world_.actors[0].knows.time = setup.start_second * u64{1'000'000'000};
}

const RunResult& Execution::run(Strategy& strategy, const Setup& setup, const RunLimits& limits,
                                Story* story) {
    limits_ = limits;
    start(setup, story);
    while (!is_over_) {
        build_frontier();
        if (frontier_.enabled.empty()) {
            if (settle()) strategy.time_passed();
            continue;
        }
        const bool looks_at_clock = world_.step_index % 64 == 63;
        if (world_.step_index >= limits.depth || world_.actors.size() > max_actors) {
            end(Ending::cut);
        } else if (looks_at_clock &&
                   (mailbox().kernel.stop_requested || real_time() > limits.deadline)) {
            end(Ending::out_of_time);
        } else if (const Choice choice = strategy.pick(frontier_); choice.actor == none) {
            end(Ending::redundant);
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
    for (Actor& actor : world_.actors) {
        Candidate& candidate = frontier_.actors[actor.index];
        candidate = {};
        describe(actor, candidate);
        if (candidate.enabled) frontier_.enabled.push_back(actor.index);
    }
}

void Execution::describe(Actor& actor, Candidate& candidate) {
    if (actor.is_buffer) {
        candidate.enabled = candidate.is_flush = memory_.has_stores(world_.actors[actor.index - 1]);
        if (candidate.enabled)
            candidate.object = object_in(Space::memory, memory_.oldest_store(actor), 1);
        return;
    }
    if (actor.state == ActorState::blocked && actor.timing == Timing::may_expire) {
        candidate = {.enabled = true,
                     .yields = true,
                     .may_expire = true,
                     .object = actor.waits_on,
                     .place = actor.call.site};
        return;
    }
    const Point& point = actor.next;
    if (actor.state != ActorState::ready || (point.drains && memory_.has_stores(actor))) return;
    candidate.enabled = true;
    // Threads that are not alike may still share a helper function.
    candidate.place = mix(point.request.site, actor.identity.start_function);
    switch (point.kind) {
    case PointKind::call: return objects_.describe(actor, candidate);
    case PointKind::access:
        candidate.object = object_in(Space::memory, point.request.a, actor.identity.process);
        break;
    case PointKind::initialize:
    case PointKind::section: candidate.object = sync_object(actor, point.request.a); break;
    case PointKind::slice: candidate.yields = true; break;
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
    const auto is_patient = [](const Actor& actor) {
        return actor.state == ActorState::blocked && actor.is_in_call &&
               actor.timing == Timing::patient;
    };
    u64 time = abi::never;
    for (const Actor& actor : world_.actors)
        if (is_patient(actor)) time = std::min(time, actor.deadline);
    if (time == abi::never) return false;

    mailbox().kernel.change_count = changes_seen_ = 0;
    // A sleep that is trusted outlasts all that the others could do, so nothing races across it.
    Knowledge past{.time = time};
    for (const Actor& actor : world_.actors)
        if (world_.rules.trusts_sleep) past.join(actor.knows);
    for (Actor& actor : world_.actors) {
        actor.knows.join(past);
        actor.tick();
        if (is_patient(actor) && actor.deadline == time)
            enter_kernel(
                {Call::control_nudge, 0, actor.identity.thread, number_of(abi::Nudge::expire)});
    }
    apply_changes(nullptr, mailbox().kernel.change_count);
    return true;
}

/// Coursework often has main sleep and then exit, which would hide a deadlock among its threads.
/// Threads that only wait for more work are left in peace.
bool Execution::hold_back_exit() {
    const auto is_leaving = [](const Actor& actor) { return actor.next.kind == PointKind::exit; };
    Actor* leaver = std::find_if(world_.actors.begin(), world_.actors.end(), is_leaving);
    if (leaver == world_.actors.end() || spinners_ > 0 || world_.rules.lists_outcomes ||
        !objects_.has_tangle()) {
        end(Ending::finished);
        return false;
    }
    leaver->state = ActorState::ready;
    leaver->next.kind = PointKind::slice;
    leaver->must_give_up = leaver->was_exiting = true;
    return true;
}

/// Nobody is enabled. Ends the run, or makes someone so and returns true.
bool Execution::settle() {
    const auto release_spinners = [&](auto prepare) {
        for (Actor& actor : world_.actors) {
            if (actor.state != ActorState::spinning || !prepare(actor)) continue;
            actor.state = ActorState::ready;
            actor.loop.forget();
            --spinners_;
        }
    };
    for (const Actor& actor : world_.actors)
        if (actor.state == ActorState::spinning && liveness_.has_news_for(actor))
            end(Ending::redundant);
    if (is_over_) return false;
    if (has_exited_) return hold_back_exit();

    const u32 spinners = spinners_;
    if (pass_time()) {
        release_spinners([](Actor&) { return true; });
        return true;
    }
    // Those that we kept out of a queue, to see them overtaken, may now join it.
    release_spinners([&](Actor& actor) {
        const Request& request = actor.next.request;
        const bool was_kept_out = world_.rules.starvation && actor.next.kind == PointKind::call &&
                                  (request.flags & any_order) && request.c == abi::never &&
                                  actor.loop.turn().fails &&
                                  actor.loop.turn().first_step + 1 == actor.last_step;
        return actor.must_block = was_kept_out;
    });
    if (spinners_ != spinners) return true;

    if (spinners_ == 0) {  // every thread has exited by itself, or was a victim
        note_outcome();
        end(Ending::finished);
        return false;
    }
    if (unseen_.has_sleeper()) {  // it may yet wake up and let the spinners go
        end(Ending::redundant);
        return false;
    }
    const Liveness::Standstill standstill = liveness_.judge_spinners();
    const auto is_blocked = [](const Actor& actor) { return actor.state == ActorState::blocked; };
    const auto is_stuck = [&](const Actor& actor) {
        return is_blocked(actor) && actor.call.call != Call::join && actor.call.call != Call::sleep;
    };
    if (standstill == Liveness::Standstill::livelock) {
        fail("livelock");
    } else if (standstill == Liveness::Standstill::undecided) {
        if (limits_.stops_spinners) end(Ending::redundant);
        release_spinners([](Actor&) { return true; });
    } else if (std::none_of(world_.actors.begin(), world_.actors.end(), is_stuck)) {
        end(Ending::endless);
    } else {
        // The loops that are left will never wake anyone, so the blocked threads are deadlocked.
        release_spinners([](Actor& actor) { return actor.must_give_up = true; });
    }
    return !is_over_;
}
