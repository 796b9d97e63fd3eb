#include "check/model/stacks.h"

#include <string.h>

extern "C" const char etext[], baton_runtime_start[], baton_runtime_end[];

const Frame* as_frame(u64 word, u64 above, const Actor& owner) {
    if (word <= above || word > owner.identity.stack_top - sizeof(Frame) || word % 16 != 0)
        return nullptr;
    const auto* frame = reinterpret_cast<const Frame*>(word);
    const u64 code = frame->return_address;
    return code >= key_of(baton_compiled_start) && code < key_of(etext) ? frame : nullptr;
}

Stacks::Stacks(const CodeFacts& code) : dead_{code.dead}, hidden_{code.hidden} {
    std::ranges::sort(dead_, {}, [](const auto& it) { return std::pair{it.site, ~it.distance}; });
    for (u32 i = dead_.size(); i-- > 0;) first_dead_[dead_[i].site] = i;
}

std::span<const CodeFacts::Dead> Stacks::dead_at(u64 site) const {
    const u32 first = is_compiled_code(site) ? first_dead_.value_of(site) : none;
    u32 end = first;
    while (end < dead_.size() && dead_[end].site == site) ++end;
    if (first == none) return {};
    return {dead_.data() + first, end - first};
}

/// A library keeps no frame pointer, so the chain may pass over the frame that called it. Hence
/// this stops at the first frame that was not called from the runtime.
u64 Stacks::floor_of(const Actor& owner) {
    if (!is_readable(owner)) return 0;
    const auto is_runtime = [](u64 code) {
        return code >= key_of(baton_runtime_start) && code < key_of(baton_runtime_end);
    };
    for (const Frame* frame = as_frame(owner.rbp, owner.rsp - 1, owner); frame;
         frame = as_frame(frame->outer, key_of(frame), owner))
        if (!is_runtime(frame->return_address)) return key_of(frame + 1);
    return 0;
}

/// Whether the caller of the inner frame has a variable there whose address it never takes.
bool Stacks::is_hidden(const Frame& inner, u64 address) const {
    return std::ranges::any_of(hidden_, [&](const CodeFacts::Hidden& it) {
        return inner.return_address - it.function - 1 < it.length &&
               address - (inner.outer - it.distance) < it.size;
    });
}

bool Stacks::is_no_variable(const Actor& owner, u64 address) const {
    // The exit handlers have frames of their own, so this holds only before and after them.
    const bool is_exiting = owner.has_ended_program || (owner.next.kind == PointKind::library &&
                                                        owner.next.request.a == begins_exit);
    if (is_exiting && address < owner.floor_at_exit) return true;
    const u64 floor = floor_of(owner);
    if (!floor || address < floor || address >= owner.identity.stack_top) return address < floor;
    bool is_live = false;
    for_each_live_part(owner, floor,
                       [&](u64 start, u64 end) { is_live |= start <= address && address < end; });
    for (const Frame* frame = as_frame(owner.rbp, owner.rsp - 1, owner); frame && is_live;
         frame = as_frame(frame->outer, key_of(frame), owner))
        is_live = !is_compiled_code(frame->return_address) ||
                  (address - key_of(frame) >= sizeof(Frame) && !is_hidden(*frame, address));
    return !is_live;
}

u64 Stacks::hash(const Actor& owner, u64 from, bool leaves_out_dead) const {
    u64 hash = from;
    const auto add = [&](u64 at, u64 end) {
        // Reading past the end does no harm: there is more above every stack.
        const auto word_at = [](u64 address) {
            u64 word;
            memcpy(&word, reinterpret_cast<const void*>(address), sizeof word);
            return word;
        };
#pragma GCC unroll 4
        for (; at + sizeof(u64) <= end; at += sizeof(u64)) hash = mix(hash, word_at(at));
        if (at < end) hash = mix(hash, word_at(at) << 8 * (sizeof(u64) - (end - at)));
    };
    leaves_out_dead ? for_each_live_part(owner, from, add) : add(from, owner.identity.stack_top);
    return hash;
}
