// What Linux's calls for processes, files and the like conflict with, and what they order.
//
// A call that the kernel says was about one object conflicts with the others on that object, and
// any other call with them all. Each passes on all that its thread knows. That can hide a race in
// one schedule but not in all, since the calls are tried in each order.
#include <sys/syscall.h>

#include "check/model/objects.h"
#include "check/model/story.h"

namespace {

/// It has a form that waits, and has not got what it came for.
bool is_failed_try(u64 number, i64 result) {
    return result == -EAGAIN || result == -ENOMSG || result == -EEXIST ||
           (number == SYS_wait4 && result == 0);
}

/// With these a program can tell when a pipe was closed.
bool may_see_closing(u64 number) {
    return number == SYS_poll || number == SYS_ppoll || number == SYS_select ||
           number == SYS_pselect6 || number == SYS_fcntl || number == SYS_pipe2;
}

}  // namespace

void Objects::use_unix(Actor& actor, u64 key, bool changes) {
    const u64 all = global_object(Global::unix_calls), any = global_object(Global::unix_objects);
    const u64 own = key ? object_in(Space::sync, key) : all;
    world_.touch(all, !key);
    if (key) world_.touch(own, changes);
    world_.learn(actor.knows, state_of(key ? all : any).released);
    if (key) world_.learn(actor.knows, state_of(own).released);
    if (!changes) return;
    world_.learn(state_of(own).released, actor.knows);
    world_.learn(state_of(any).released, actor.knows);
    state_of(all).released_at = world_.step_index + 1;
    world_.has_changed = true;
}

void Objects::ran_in_unix_call(Actor& actor, bool is_first_step) {
    const Mailbox& box = mailbox();
    const u64 number = actor.call.d;
    if (is_first_step) actor.topic = box.kernel.topic;
    if (box.kernel.topic.other && !actor.topic.other) actor.topic.other = box.kernel.topic.other;
    if (may_see_closing(number)) world_.lessons.note_try(global_object(Global::unix_calls));

    const bool has_failed = box.has_result && box.result < 0;
    const bool changes =
        !box.has_result || !is_first_step || !(has_failed || actor.topic.only_looks);
    use_unix(actor, actor.topic.key, changes);
    if (!box.has_result || is(box.result, Status::timed_out)) return;
    if (!changes || has_failed) return note_unix_look(actor, is_failed_try(number, box.result));
    world_.attempt(actor, actor.call.site, false);
    world_.progress(actor);

    // As with POSIX's semaphores, to take a lock and give it back is no work.
    const bool is_semop =
        (number == SYS_semop || number == SYS_semtimedop) && actor.topic.other == 1;
    if (!is_semop && number != SYS_flock) return world_.does(actor, &Doings::work);
    const u64 lock = actor.topic.named ? actor.topic.named : actor.topic.key;
    if (actor.topic.detail < 0 && !std::ranges::count(actor.taken, lock)) {
        actor.taken.push_back(lock);
        world_.does(actor, &Doings::busy, ++actor.locks_held > 1);
    } else if (actor.topic.detail > 0) {
        const bool was_held = std::erase(actor.taken, lock) > 0;
        actor.locks_held -= was_held && actor.locks_held > 0;
        world_.does(actor, &Doings::work, !was_held);
    }
}

void Objects::note_unix_look(Actor& actor, bool is_failed_try) {
    if (is_failed_try) world_.attempt(actor, actor.call.site, true);
    world_.does(actor, &Doings::read);
    actor.loop.note({.kind = Deed::failure,
                     .step = world_.step_index,
                     .what = global_object(Global::unix_calls)});
}
