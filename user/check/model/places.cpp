#include "check/model/places.h"

#include "check/model/stacks.h"
#include "check/model/story.h"

void Places::clear() {
    index_of_.clear();
    locals_.clear();
}

/// The runtime and the libraries keep no frame pointers, but one of them has saved the program's.
Places::Local Places::find_frame(const Actor& owner, u64 address) {
    for (u64 slot = owner.rsp; slot < address; slot += sizeof(u64)) {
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
        if ((owner.state == ActorState::gone && !owner.has_ended_program) || !owner.rsp ||
            address < owner.rsp || address >= owner.identity.stack_top ||
            tagged_address != object_in(Space::memory, address, owner.identity.process) ||
            (owner.is_forked && !Stacks::is_plain(owner)) || !owner.visit())
            continue;
        u32& index = index_of_[tagged_address];
        if (index != none) return;
        index = locals_.size();
        locals_.push_back(find_frame(owner, address));
    }
}

void Places::describe(Message& message, u64 tagged_address, u32 step) {
    const RaceDetector::Block* block = detector_.block_at(tagged_address, 0, step);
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

void Places::describe(Message& message, const Race& race) {
    const u64 address = race.first.address;
    if (race.frame_top) {
        const MemoryAccess& end = race.first.act == Act::leave ? race.first : race.second;
        message.add(" stack_of=%u frame=%u offset=%ld", world_.actors[end.actor].identity.thread,
                    end.site, static_cast<i64>(address - (race.frame_top - sizeof(Frame))));
        return;
    }
    const bool is_older = race.first.act == Act::free && race.first.step > 0 &&
                          detector_.block_at(address, 0, race.first.step - 1);
    describe(message, address, race.first.step - is_older);
}
