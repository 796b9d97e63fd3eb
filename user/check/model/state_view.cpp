// A state is the kernel's part (kernel/check/state_hash.cpp), the stacks, and the model's own. What
// is left out, and why it can't matter:
// - Text already printed, unless --outcomes asks for it.
// - Stack below a thread's rsp, which only a read of an uninitialized variable could see.
// - Values that the host has shown never to reach a branch, an address or a call (CodeFacts).
// - The time, while no thread reads the clock beside another (Lessons).
// - Who knows of which access. search/path_races.h works that out for every path.
#include "check/model/state_view.h"

#include "check/model/story.h"

extern "C" void* __libc_stack_end;

StateView::StateView(Execution& execution, const CodeFacts& code, bool reduces)
    : execution_{execution},
      world_{execution.world_},
      objects_{execution.objects_},
      code_{code},
      reduces_{reduces} {
    for (size_t i = 1; i < code.unread.size(); i += 2)
        unread_.resize(unread_.size() + code.unread[i]);
}

void StateView::exchange_unread() {
    if (!execution_.trusts_code_facts()) return;
    u8* kept = unread_.data();
    for (size_t i = 1; i < code_.unread.size(); i += 2) {
        u8* variable = reinterpret_cast<u8*>(code_.unread[i - 1]);
        kept = std::swap_ranges(variable, variable + code_.unread[i], kept);
    }
}

u64 StateView::ask_kernel() {
    abi::Control& kernel = mailbox().kernel;
    kernel.live_part_count = 0;
    for (const Actor& actor : world_.actors) {
        const abi::ThreadChange& thread = actor.identity;
        const bool is_there = actor.is_alive() || actor.has_ended_program;
        if (actor.is_buffer || (!is_there && thread.number == 0 && actor.index > 0)) continue;
        // Above a stack lie the arguments, or a thread's own variables and then its descriptor.
        const u64 end = thread.number == 0 ? abi::main_stack_top : (thread.fs_base | 4095) + 1;
        u64 start = thread.number == 0 || is_there ? thread.stack_top : thread.fs_base;
        if (is_there && !Stacks::is_readable(actor) && thread.stack_bottom)
            start = actor.rsp >= thread.stack_bottom && actor.rsp < end ? actor.rsp
                                                                        : thread.stack_bottom;
        kernel.live_parts[kernel.live_part_count++] = {thread.process, start, end};
    }
    baton_hidden_effect = false;
    exchange_unread();
    const i64 hash = enter_kernel({Call::control_hash});
    exchange_unread();
    if (hash < 0) give_up_for_memory();
    return hash;
}

u64 StateView::hash_actor(u32 index) {
    const Actor& actor = world_.actors[index];
    const bool has_stack =
        (actor.is_alive() || actor.has_ended_program) && Stacks::is_readable(actor);
    u64 hash = has_stack ? execution_.stacks_.hash(actor, actor.rsp, execution_.trusts_code_facts())
                         : actor.is_alive() * actor.rsp;
    if (!actor.is_alive()) return hash;
    const u64 flags[] = {number_of(actor.state),
                         number_of(actor.next.kind),
                         actor.holds_off,
                         actor.must_block,
                         actor.must_give_up,
                         actor.spurious_wakeups,
                         actor.is_in_call ? number_of(actor.timing) : 0,
                         actor.expiries};
    u64 packed = 0;
    for (const u64 flag : flags) packed = packed << 8 | flag;
    hash = mix(mix(hash, packed), world_.clock.hash_for(actor));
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
        const Call call = is_ready ? actor.next.request.call : actor.call.call;
        if (!actor.is_alive() || call == Call::join || call == Call::wait || call == Call::sleep)
            continue;
        if (!is_ready || must_wait(actor)) facts.waiting |= only(actor.index);
    }
    return facts;
}
