#include "check/model/unseen.h"

void Unseen::before(Actor& actor) {
    // In a process that we can't look into, a call never returns.
    if (!actor.belongs_to_library && actor.is_visible() && !actor.unseen_call.is_active())
        actor.unseen_call = {};
    mailbox().unseen_call = actor.belongs_to_library ? UnseenCall{} : actor.unseen_call;
}

bool Unseen::after(Actor& actor) {
    if (!actor.belongs_to_library) actor.unseen_call = mailbox().unseen_call;
    if (!actor.unseen_call.name) return false;
    if (!world_.unseen_call.name && !is_alone(actor)) world_.unseen_call = actor.unseen_call;
    steps_until_last_ = world_.step_index + 1;
    world_.has_changed = true;
    world_.progress(actor);
    return true;
}

bool Unseen::has_sleeper() const {
    return std::any_of(world_.actors.begin(), world_.actors.end(), [](const Actor& actor) {
        return actor.state == ActorState::blocked && !actor.is_in_call && actor.unseen_call.name;
    });
}

/// Whether it has joined every other thread, so that nothing it does now can race.
bool Unseen::is_alone(const Actor& actor) const {
    return std::all_of(world_.actors.begin(), world_.actors.end(), [&](const Actor& other) {
        return &other == &actor || other.is_buffer ||
               (other.state == ActorState::gone &&
                actor.knows.clock[other.index] >= other.knows.clock[other.index]);
    });
}
