#include "check/model/lifetimes.h"

#include "check/model/story.h"

extern "C" const char _end[];  // of the globals

namespace {

u64 lifetime_of(u64 start) {
    return object_in(Space::lifetime, start, start >> 48);
}

}  // namespace

void Lifetimes::Stack::reset() {
    ends.clear();
    visited.clear();
    lowest_visited = ~u64{0};
}

void Lifetimes::clear() {
    spans_.clear();
    histories_.clear();
    is_visited_.clear();
}

Lifetimes::Span* Lifetimes::span_at(u64 address) {
    const auto has_it = [&](size_t at) {
        return at < spans_.size() && spans_[at].start <= address && address < spans_[at].end;
    };
    if (!has_it(last_found_))
        last_found_ = std::ranges::upper_bound(spans_, address, {}, &Span::end) - spans_.begin();
    return has_it(last_found_) ? &spans_[last_found_] : nullptr;
}

/// What it does not cover of a freed block stays freed.
void Lifetimes::insert(const Span& span) {
    auto first = std::ranges::upper_bound(spans_, span.start, {}, &Span::end);
    if (first != spans_.end() && first->start < span.start) {
        Span below = *first;
        below.end = first->start = span.start;
        first = spans_.insert(first, below) + 1;
    }
    auto last = first;
    while (last != spans_.end() && last->end <= span.end) ++last;
    if (last != spans_.end()) last->start = std::max(last->start, span.end);
    if (first == last) return static_cast<void>(spans_.insert(first, span));
    *first = span;
    spans_.erase(first + 1, last);
}

Lifetimes::Mark Lifetimes::mark(const Actor& actor, Site site, Act act) const {
    return {actor.index, actor.knows.clock[actor.index], site, world_.step_index, act};
}

MemoryAccess Lifetimes::access_of(const Mark& mark, u64 start, u64 end) const {
    const u32 size = std::min<u64>(end - start, none);
    return {start, size, mark.actor, mark.site, mark.step, true, false, mark.act};
}

void Lifetimes::allocate(const Actor& actor, const Entry& entry) {
    if (world_.is_version_1() || entry.size == 0) return;
    const u64 start = address_in(actor, entry.address), end = start + entry.size;
    Span span{start, end, false, none};
    const Mark made = mark(actor, entry.site, Act::allocate);
    world_.record(Event::renew, access_of(made, start, end));
    // A library may hand its own blocks to another thread in a way that we don't see.
    if (!entry.is_inlined) {
        span.made = made;
        if (const Span* old = span_at(start); old && old->is_freed) span.ended = old->ended;
        world_.record(access_of(made, start, end));
    }
    insert(span);
}

void Lifetimes::free(const Actor& actor, const Entry& entry) {
    const u64 start = address_in(actor, entry.address), end = start + entry.size;
    const Mark ended = mark(actor, entry.site, Act::free);
    const MemoryAccess access = access_of(ended, start, end);
    check(actor, access, false);
    if (world_.thread_count > 1 && world_.finds_races)
        detector_.check_end(access, actor.knows.clock, races_);
    if (entry.is_point) world_.touch(lifetime_of(start));
    world_.record(access);
    if (world_.story) world_.story->add_end(actor, "free", entry);
    insert({start, end, true, none, {}, ended});
}

void Lifetimes::add_stack(const Actor& owner, const Actor* creator) {
    while (histories_.size() <= owner.index) histories_.add();
    const abi::ThreadChange& identity = owner.identity;
    if (world_.is_version_1() || !identity.stack_bottom) return;
    // A thread's own variables lie between its stack and its FS base.
    const u64 top = owner.is_on_main_stack() ? identity.stack_top : identity.fs_base;
    Span span{address_in(owner, identity.stack_bottom), address_in(owner, top), false, owner.index};
    // Stacks without guard pages are one mapping.
    for (const Span& other : spans_)
        if (other.owner != none && other.end > span.start && other.end < span.end)
            span.start = other.end;
    if (creator) {
        span.made = mark(*creator, identity.born, Act::start);
        if (const Span* old = span_at(span.end - 1); old && old->owner != none)
            if (const auto& ends = histories_[old->owner].ends; !ends.empty())
                span.ended = ends[0].mark;
        world_.record(Event::renew, access_of(span.made, span.start, span.end));
        world_.record(access_of(span.made, span.start, span.end));
    }
    insert(span);
}

void Lifetimes::touch_stack(const Actor& owner) {
    if (const Span* span = span_at(address_in(owner, owner.identity.stack_top - 1)))
        world_.touch(lifetime_of(span->start));
}

void Lifetimes::end_frames(const Actor& owner, const Entry& entry, u32 epoch) {
    if (world_.thread_count == 1) return;
    Mark ended = mark(owner, entry.site, Act::leave);
    ended.epoch = epoch;
    ended.frame_top = address_in(owner, entry.address);
    if (world_.story) world_.story->add_end(owner, "return", entry);
    end_below(owner, address_in(owner, entry.address), ended);
}

void Lifetimes::end_stack(const Actor& owner) {
    const Span* span = span_at(address_in(owner, owner.identity.stack_top - 1));
    if (!span || span->owner != owner.index) return;
    const Site site = owner.next.request.site;
    touch_stack(owner);
    if (world_.story)
        world_.story->add_end(owner, "end", {.kind = EntryKind::frame_end, .site = site});
    end_below(owner, span->end, mark(owner, site, Act::end));
}

void Lifetimes::end_below(const Actor& owner, u64 top, const Mark& ended) {
    const Span* span = span_at(top - 1);
    if (!span || span->owner != owner.index) return;
    Stack& stack = histories_[owner.index];
    // A frame that lasted less than a step is seldom the one that another thread points into.
    const bool was_brief = ended.act == Act::leave && key_in(top) <= owner.floor;
    const auto lower =
        std::ranges::find_if(stack.ends, [&](const Stack::End& it) { return it.top <= top; });
    if (!was_brief) {
        stack.ends.erase(lower, stack.ends.end());
        stack.ends.push_back({top, ended});
    } else if (lower == stack.ends.begin() && (lower == stack.ends.end() || lower->top < top)) {
        stack.ends.insert(lower, {top, ended});
    }
    const MemoryAccess access = access_of(ended, span->start, top);
    world_.record(access);
    if (stack.lowest_visited >= top) return;
    stack.lowest_visited = top;
    const size_t races_before = races_.size();
    std::erase_if(stack.visited, [&](u64 word) {
        if (word >= top) return false;
        detector_.check_end_of_word(word, access, owner.knows.clock, races_);
        is_visited_[word] = none;
        return true;
    });
    for (Race& race : std::span{races_}.subspan(races_before)) race.frame_top = ended.frame_top;
}

void Lifetimes::check(const Actor& actor, const MemoryAccess& access, bool is_point) {
    const Span* span = key_in(access.address) < key_of(_end) ? nullptr : span_at(access.address);
    if (!span || span->owner == actor.index) return;
    if (is_point) world_.touch(lifetime_of(span->start), false);
    if (span->is_freed) return report_dead(span->ended, access);
    if (span->owner != none) check_stack(actor, access, *span);
    const bool knows_start =
        span->made.actor == none || actor.knows.clock[span->made.actor] >= span->made.epoch;
    // Most likely its pointer is to what was there before.
    if (!knows_start && !report_if_unknown(span->ended, actor, access))
        report_if_unknown(span->made, actor, access);
}

void Lifetimes::check_stack(const Actor& actor, const MemoryAccess& access, const Span& span) {
    const Actor& owner = world_.actors[span.owner];
    Stack& stack = histories_[span.owner];
    for_each_word(access.address, access.size, [&](u64 word, u8) {
        if (std::exchange(is_visited_[word], 0) != none) return;
        stack.visited.push_back(word);
        world_.lessons.note_visit(word);
    });
    stack.lowest_visited = std::min(stack.lowest_visited, access.address & ~u64{7});
    const auto end = std::find_if(stack.ends.rbegin(), stack.ends.rend(),
                                  [&](const Stack::End& it) { return it.top > access.address; });
    if (end == stack.ends.rend()) return;
    if (end->mark.act == Act::end || stacks_.is_no_variable(owner, key_in(access.address)))
        return report_dead(end->mark, access);
    report_if_unknown(end->mark, actor, access);
}

bool Lifetimes::report_if_unknown(const Mark& mark, const Actor& actor,
                                  const MemoryAccess& access) {
    if (!world_.finds_races || mark.actor == none || actor.knows.clock[mark.actor] >= mark.epoch)
        return false;
    races_.push_back({access_of(mark, access.address, access.address + access.size), access});
    races_.back().frame_top = mark.frame_top;
    return true;
}

void Lifetimes::report_dead(const Mark& mark, const MemoryAccess& access) {
    if (world_.is_inexact) return;  // a full log may have lost the entry that gave it out again
    races_.push_back({access_of(mark, access.address, access.address + access.size), access});
    races_.back().frame_top = mark.frame_top;
    races_.back().is_after_end = true;
}
