// A process's alarm is an actor whose one step sends SIGALRM. Like a timed wait it may go off at
// any step, a few times in a row. One that would kill its process is a watchdog, and goes off only
// when nothing else can happen.
#include "check/model/calls.h"
#include "check/model/execution.h"

/// After a step of `running`, which may have set, moved or stopped some.
void Execution::follow_alarms(Actor& running) {
    const abi::Control& kernel = mailbox().kernel;
    if (std::exchange(alarm_changes_, kernel.alarm_changes) == kernel.alarm_changes) return;
    const auto waits_for_alarm = [&](const Actor& actor) {
        return actor.state == ActorState::blocked && actor.timing == Timing::may_expire &&
               world_.must_see_alarm(actor);
    };
    for (Actor& actor : world_.actors)
        if (waits_for_alarm(actor)) world_.enable(actor, running);
    const std::span<const abi::Alarm> alarms{kernel.alarms, kernel.alarm_count};
    for (Actor& actor : world_.actors) {
        if (!actor.is_alarm || actor.state == ActorState::gone) continue;
        if (std::ranges::count(alarms, actor.identity.process, &abi::Alarm::process)) continue;
        actor.state = ActorState::gone;
        world_.step.disables_others |= &actor != &running;
    }
    for (const abi::Alarm& alarm : alarms) {
        Actor& actor = alarm_actor(alarm.process);
        if (actor.state == ActorState::gone || actor.identity.number != alarm.serial) {
            if (!running.is_alarm && !running.handler_frame) actor.expiries = 0;
            actor.state = ActorState::blocked;
            actor.identity.number = alarm.serial;
            actor.deadline = world_.clock.deadline_for(running, relative_time + alarm.delay + 1);
            world_.learn(actor.knows, running.knows);
            world_.enable(actor, running);
        }
        const bool has_gone_off_often = actor.expiries >= world_.setup->max_expiries;
        const bool must_be_patient = alarm.is_fatal || world_.rules.trusts_sleep;
        world_.has_limited_expiries |= has_gone_off_often && !must_be_patient;
        const Timing timing =
            must_be_patient || has_gone_off_often ? Timing::patient : Timing::may_expire;
        world_.step.disables_others |=
            actor.timing == Timing::may_expire && timing == Timing::patient;
        if (actor.timing == Timing::patient && timing != Timing::patient)
            world_.enable(actor, running);
        actor.timing = timing;
        note_signalling();
    }
    world_.step.disables_others |=
        std::any_of(world_.actors.begin(), world_.actors.end(), waits_for_alarm);
}

Actor& Execution::alarm_actor(u32 process) {
    for (Actor& actor : world_.actors)
        if (actor.is_alarm && actor.identity.process == process) return actor;
    const u32 index = world_.actors.size();
    Actor& actor = world_.actors.add();
    actor.index = actor.knows.name = index;
    actor.identity.process = process;
    actor.is_buffer = actor.is_alarm = actor.is_in_call = world_.has_alarms = true;
    actor.state = ActorState::gone;
    actor.call.call = Call::sleep;
    return actor;
}

void Execution::ring(Actor& alarm) {
    abi::Control& kernel = mailbox().kernel;
    ++alarm.expiries;
    world_.clock.reach_deadline(alarm);
    world_.does(alarm, &Doings::run);
    world_.does(alarm, &Doings::work);
    world_.has_changed = true;
    note_signalling();
    enter_kernel({Call::control_ring, 0, alarm.identity.process});
    apply_changes(&alarm, kernel.change_count);
    for (Actor& actor : world_.actors)
        if (actor.state == ActorState::ready && actor.is_in_call &&
            actor.call.call == Call::sleep && is_timed(actor.call) && world_.must_see_alarm(actor))
            actor.time_left = actor.deadline - alarm.deadline + 1;
    follow_alarms(alarm);
    if (kernel.finding[0]) fail(kernel.finding);
}

/// A signal may come between any two steps of its target, and so may the end of a process.
void Execution::note_signalling() {
    world_.lessons.learn(world_.lessons.has_signals);
    world_.touch(global_object(Global::signals));
}
