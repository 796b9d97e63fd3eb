#include "check/places.h"

#include "check/story.h"

extern "C" const char etext[];

namespace {

/// The two words that a frame pointer points to.
struct Frame {
    u64 outer;
    u64 return_address;
};

/// Null unless the word looks like a frame pointer into the owner's stack, higher than `above`.
const Frame* as_frame(u64 word, u64 above, const Actor& owner) {
    if (word <= above || word > owner.identity.stack_top - sizeof(Frame) || word % 16 != 0)
        return nullptr;
    const auto* frame = reinterpret_cast<const Frame*>(word);
    const u64 code = frame->return_address;
    return code >= key_of(baton_compiled_start) && code < key_of(etext) ? frame : nullptr;
}

}  // namespace

void Places::clear() {
    index_of_.clear();
    locals_.clear();
}

/// The runtime and the libraries keep no frame pointers, but one of them has saved the program's.
Places::Local Places::find_frame(const Actor& owner, u64 address) {
    for (u64 slot = owner.last_rsp; slot < address; slot += sizeof(u64)) {
        Site site = owner.next.request.site;
        const Frame* frame = as_frame(*reinterpret_cast<const u64*>(slot), slot, owner);
        for (; frame && key_of(frame) < address;
             frame = as_frame(frame->outer, key_of(frame), owner))
            if (is_compiled_code(frame->return_address)) site = frame->return_address;
        if (frame) return {site, static_cast<i64>(address - key_of(frame))};
    }
    return {};
}

void Places::note_local(u64 tagged_address) {
    const u64 address = key_in(tagged_address);
    for (const Actor& owner : world_.actors) {
        // We can't see into another process.
        if (owner.state == ActorState::gone || !owner.last_rsp || address < owner.last_rsp ||
            address >= owner.identity.stack_top || !owner.is_in_first_process() ||
            tagged_address != object_in(Space::memory, address, owner.identity.process))
            continue;
        u32& index = index_of_[tagged_address];
        if (index != none) return;
        index = locals_.size();
        locals_.push_back(find_frame(owner, address));
    }
}

void Places::describe(Message& message, u64 tagged_address) {
    const RaceDetector::Block* block = detector_.block_at(tagged_address);
    if (!block) return;
    if (block->actor == none) {
        message.add(" allocated=%u offset=%lu block=%lu", block->site,
                    tagged_address - block->address, block->asked);
        return;
    }
    message.add(" stack_of=%u", world_.actors[block->actor].identity.thread);
    if (const u32 index = index_of_[tagged_address]; index != none)
        message.add(" frame=%u offset=%ld", locals_[index].site, locals_[index].offset);
}
