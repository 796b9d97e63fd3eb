#include "check/model/growth.h"

#include "check/model/story.h"

namespace {

constexpr u32 worth_naming = 3;
constexpr u64 deepest_locals = 4096;

}  // namespace

void Growth::note_value(u64 key, const Variable& now) {
    u32& index = index_[key];
    if (index == none) {
        index = variables_.size();
        variables_.push_back(now);
    }
    Variable& variable = variables_[index];
    const u32 before = variable.values();
    variable.rises += now.value > variable.value;
    variable.falls += now.value < variable.value;
    variable.value = now.value;
    if (before < worth_naming && variable.values() == worth_naming) places_.note_local(now.address);
}

void Growth::note(const Actor& actor, const Entry& entry) {
    for (size_t i = 1; i < code_.unread.size(); i += 2)
        if (entry.address - code_.unread[i - 1] < code_.unread[i]) return;
    if (entry.is_own_stack || entry.is_inlined) return;
    const u64 address = address_in(actor, entry.address);
    const i64 value =
        entry.size == sizeof(i32) ? static_cast<i32>(entry.after) : static_cast<i64>(entry.after);
    note_value(address, {address, value, static_cast<u32>(entry.size), 0, 0, entry.site});
}

void Growth::note_locals(const Actor& actor) {
    const u64 floor = Stacks::floor_of(actor);
    if (!floor) return;
    // Only the outer frames last from one call to the next, so an address is a variable.
    stacks_.for_each_live_part(actor, floor, [&](u64 start, u64 end) {
        end = std::min(end, floor + deepest_locals);
        for (u64 at = (start + 3) & ~u64{3}; at + sizeof(i32) <= end; at += sizeof(i32)) {
            const u64 address = address_in(actor, at);
            note_value(mix(address, actor.next.request.site),
                       {address, *reinterpret_cast<const i32*>(at), sizeof(i32), 0, 0,
                        actor.next.request.site});
        }
    });
}

void Growth::send() {
    constexpr size_t candidates = 4;  // the host takes the first that has a name
    std::ranges::sort(variables_, std::greater{}, &Variable::values);
    for (const Variable& variable :
         std::span{variables_}.first(std::min(candidates, variables_.size()))) {
        if (variable.values() < worth_naming) break;
        Message message{"growing"};
        message.add(" key=%lu size=%u values=%u site=%u", key_in(variable.address), variable.size,
                    variable.values(), variable.site);
        places_.describe(message, variable.address);
    }
}
