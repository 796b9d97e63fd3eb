// A state is the kernel's part (kernel/check/state_hash.cpp), the stacks, and the model's own. What
// is left out, and why it can't matter:
// - Text already printed, unless --outcomes asks for it.
// - Stack below a thread's rsp, which only a read of an uninitialized variable could see.
// - Values that the host has shown never to reach a branch, an address or a call (CodeFacts).
// - The time, while no thread reads the clock beside another (Lessons).
// - Who knows of which access. search/path_races.h works that out for every path.
#include "check/model/state_view.h"

#include "check/model/calls.h"
#include "check/model/story.h"

extern "C" void* __libc_stack_end;

StateView::StateView(Execution& execution, const CodeFacts& code, bool reduces)
    : execution_{execution},
      world_{execution.world_},
      objects_{execution.objects_},
      code_{code},
      reduces_{reduces} {
    abi::Control& kernel = mailbox().kernel;
    for (; 2 * unread_count_ + 1 < code.unread.size() && unread_count_ < std::size(kernel.unread);
         ++unread_count_)
        kernel.unread[unread_count_] = {code.unread[2 * unread_count_],
                                        code.unread[2 * unread_count_ + 1]};
}

u64 StateView::ask_kernel() {
    abi::Control& kernel = mailbox().kernel;
    kernel.live_part_count = 0;
    for (const Actor& actor : world_.actors) {
        const abi::ThreadChange& thread = actor.identity;
        const bool is_there = actor.is_alive() || actor.has_ended_program;
        if (actor.is_buffer || (!is_there && thread.number == 0 && actor.index > 0)) continue;
        // Above a stack lie the arguments, or a thread's own variables and then its descriptor.
        const u64 end =
            actor.is_on_main_stack() ? abi::main_stack_top : (thread.fs_base | 4095) + 1;
        if (thread.number == 0 && !actor.is_on_main_stack())  // forked by another thread than main
            kernel.live_parts[kernel.live_part_count++] = {
                thread.process, abi::main_stack_top - abi::max_main_stack, abi::main_stack_top};
        u64 start = thread.number == 0 || is_there ? thread.stack_top : thread.fs_base;
        if (is_there && !Stacks::is_plain(actor) && thread.stack_bottom)
            start = actor.rsp >= thread.stack_bottom && actor.rsp < end ? actor.rsp
                                                                        : thread.stack_bottom;
        kernel.live_parts[kernel.live_part_count++] = {thread.process, start, end};
    }
    kernel.unread_count = execution_.trusts_code_facts() ? unread_count_ : 0;
    const i64 hash = enter_kernel({Call::control_hash});
    if (hash < 0) give_up_for_memory();
    return hash;
}

u64 StateView::hash_actor(u32 index) {
    Actor& actor = world_.actors[index];
    if (actor.is_alarm)
        return actor.state == ActorState::gone ? 0
                                               : mix(mix(number_of(actor.timing), actor.expiries),
                                                     world_.clock.hash_for(actor));
    const bool has_stack = (actor.is_alive() || actor.has_ended_program) && Stacks::is_plain(actor);
    // A visit costs more than the hash.
    if (has_stack && (!actor.known_stack_hash || !world_.has_forked) && actor.visit())
        actor.known_stack_hash =
            execution_.stacks_.hash(actor, actor.rsp, execution_.trusts_code_facts());
    u64 hash = has_stack ? actor.known_stack_hash : actor.is_alive() * actor.rsp;
    if (!actor.is_alive()) return hash;
    const u64 flags[] = {number_of(actor.state),
                         number_of(actor.next.kind),
                         actor.holds_off + 2U * actor.has_signal,
                         actor.must_block,
                         actor.must_give_up,
                         actor.spurious_wakeups,
                         actor.is_in_call ? number_of(actor.timing) : 0,
                         actor.expiries};
    u64 packed = 0;
    for (const u64 flag : flags) packed = packed << 8 | flag;
    hash = mix(mix(hash, packed), world_.clock.hash_for(actor) + actor.time_left);
    if (const Actor* alarm = world_.has_alarms ? world_.alarm_for(actor) : nullptr) {
        const bool is_timed = actor.is_in_call && actor.timing != Timing::untimed;
        hash = mix(hash, alarm->deadline - std::min(alarm->deadline,
                                                    is_timed ? actor.deadline : actor.knows.time));
    }
    return mix(hash, execution_.starvation_.hash_for(actor));
}

u64 StateView::hash_state() {
    const Mailbox& box = mailbox();
    u64 hash = mix(ask_kernel(), u64{execution_.hog_} << 1 | execution_.has_exited_);
    for (const Actor& actor : world_.actors) hash = mix(hash, hash_actor(actor.index));
    hash = mix(mix(hash, objects_.hash()), execution_.memory_.hash());
    hash = mix(mix(hash, world_.clock.hash()), box.input_used);
    return mix(hash, execution_.result_.has_outcome ? 0 : box.output_hash);
}

StateFacts StateView::facts() {
    StateFacts facts{outline(), execution_.has_exited_, 0};
    for (const Actor& actor : world_.actors) {
        const bool is_ready = actor.state == ActorState::ready;
        if (!actor.is_alive() || waits_for_event(is_ready ? actor.next.request : actor.call))
            continue;
        if (!is_ready || must_wait(actor)) facts.waiting |= only(actor.index);
    }
    return facts;
}
